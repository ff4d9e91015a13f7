// If f is a sum of functions of the entries of A x, its Hessian is A' D A everywhere, with a
// diagonal D. So the one basis that makes two of its Hessians diagonal holds the columns of A's
// inverse, and a move along one of them changes only one term.
#include "explore/hidden_axes.hpp"

#include <algorithm>
#include <utility>

#include "local/stencil.hpp"

namespace glods::detail {
namespace {

// The offset along each axis between two Hessians: they must differ, mostly within one basin.
constexpr double offset = 0.004;
// A term that is level at the minimiser counts with this part of the greatest curvature.
constexpr double least_curvature = 1e-4;
constexpr int checks = 2;

class AxisFinder {
 public:
  AxisFinder(Run& run, Lane& lane, Reply minimiser)
      : run_(run),
        lane_(lane),
        size_(static_cast<Index>(run.domain.real_dimension())),
        width_(run.accuracy().stencil()),
        centre_(inside(run.working_point(minimiser.evaluation))) {}

  Task<Matrix> run() {
    const Matrix beside = co_await hessian_at(nearby());
    if (!beside.allFinite() || beside.isDiagonal(1e-3)) co_return Matrix();
    const Matrix own = co_await hessian_at(centre_);
    if (!own.allFinite() || own.isZero(0)) co_return Matrix();
    const Matrix root = rounding_basis(own);
    const Spectrum spectrum = spectrum_of(product(root.transpose(), product(beside, root)));
    Matrix axes = product(root, spectrum.vectors);
    // About the coupling that the change of the Hessian would give to any other basis.
    const double usual = (spectrum.values.array() - spectrum.values.mean()).matrix().norm() /
                         static_cast<double>(size_);
    double coupling = 0;
    for (int check = 0; check < checks; ++check) coupling += co_await coupling_along(axes);
    if (!(coupling / checks < run_.tuning.hidden_coupling * usual)) co_return Matrix();
    axes.colwise().normalize();
    co_return axes;
  }

 private:
  // The columns along which each curvature has a size of one.
  static Matrix rounding_basis(const Matrix& hessian) {
    const Spectrum spectrum = spectrum_of(hessian);
    const Eigen::ArrayXd sizes = spectrum.values.array().abs();
    const Vector lengths = (sizes + least_curvature * sizes.maxCoeff()).sqrt().inverse();
    return spectrum.vectors * lengths.asDiagonal();
  }

  // Leaves room for a stencil.
  [[nodiscard]] Vector inside(Vector point) const {
    for (Index axis = 0; axis < size_; ++axis) {
      point[axis] = std::clamp(point[axis], run_.domain.lower(axis) + 3 * width_,
                               run_.domain.upper(axis) - 3 * width_);
    }
    return point;
  }

  Vector nearby() {
    const double distance = offset * run_.domain.core() * std::sqrt(static_cast<double>(size_));
    Vector point = centre_;
    point.head(size_) += distance * random_direction(size_, run_.random);
    return inside(point);
  }

  // In units of the stencil's width.
  Task<Matrix> hessian_at(Vector point) {
    const Reply reply = co_await lane_.evaluate(view(point));
    if (reply.value == infinity) co_return Matrix::Constant(size_, size_, not_a_number);
    Incumbent incumbent(run_, lane_, reply, width_);
    const Frame frame(run_.domain, point, 0, {});
    Stencil stencil = co_await measure_axes(incumbent, frame, reply.value, width_);
    co_await measure_pairs(incumbent, frame, reply.value, width_, stencil);
    co_return stencil.hessian;
  }

  // At a third point, the mixed derivative between two mixtures that share none of the axes.
  Task<double> coupling_along(const Matrix& axes) {
    Matrix weights = Matrix::Zero(size_, 2);
    for (Index axis = 0; axis < size_; ++axis) weights(axis, axis % 2) = run_.random.normal();
    const Matrix mixtures = product(axes, weights.colwise().normalized());
    const Matrix ways = width_ * mixtures.colwise().normalized();
    const Vector middle = nearby();
    for (const double outer : {1, -1}) {
      for (const double inner : {1, -1}) {
        Vector point = middle;
        point.head(size_) += outer * (ways.col(0) + inner * ways.col(1));
        lane_.submit(view(point));
      }
    }
    double mixed = 0;
    for (const double sign : {1, -1, 1, -1}) {
      const Reply reply = co_await lane_.next();
      mixed += sign * reply.value;
    }
    co_return std::abs(mixed) / 4 * mixtures.colwise().norm().prod();
  }

  Run& run_;
  Lane& lane_;
  Index size_;
  double width_;
  Vector centre_;
};

}  // namespace

Task<Matrix> find_hidden_axes(Run& run, Lane& lane, Reply minimiser) {
  AxisFinder finder(run, lane, minimiser);
  co_return co_await finder.run();
}

}  // namespace glods::detail
