#include "evaluate/curvatures.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evaluate/gradient.hpp"

namespace glods::detail {
namespace {

// Up to this many directions, all are measured.
constexpr Index all_directions = 50;
constexpr Index most_directions = 400;
// The greatest asymmetry of the measured Hessian, over its size, that a smooth f may show.
constexpr double most_asymmetry = 1e-3;

class Lanczos {
 public:
  Lanczos(Incumbent& incumbent, const Vector& is_free, double width)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        is_free_(is_free),
        freedom_(static_cast<Index>(is_free.sum())),
        width_(width),
        centre_(incumbent.point()) {}

  Task<std::optional<Curvatures>> run(Index wanted) {
    const bool has_centre = co_await step_off_faces();
    if (!has_centre) co_return std::nullopt;
    Matrix products;
    if (freedom_ <= all_directions) {
      basis_ = Matrix::Zero(is_free_.size(), freedom_);
      for (Index axis = 0, column = 0; axis < is_free_.size(); ++axis) {
        if (is_free_[axis] != 0) basis_(axis, column++) = 1;
      }
      products = co_await multiply(basis_);
    } else {
      products = co_await iterate(wanted);
    }
    if (!products.allFinite()) co_return std::nullopt;
    Curvatures found = rayleigh_ritz(basis_, products);
    const double size = found.spectrum.values.cwiseAbs().maxCoeff();
    if (found.error > most_asymmetry * size) co_return std::nullopt;
    co_await refine(found);
    co_return found;
  }

 private:
  // So that there is room for a difference each way.
  Task<bool> step_off_faces() {
    const Domain& domain = evaluator_.domain;
    for (Index axis = 0; axis < is_free_.size(); ++axis) {
      if (is_free_[axis] == 0 || domain.axis(axis).is_periodic()) continue;
      centre_[axis] =
          std::clamp(centre_[axis], domain.lower(axis) + width_, domain.upper(axis) - width_);
    }
    Reply reply = incumbent_.reply();
    if (centre_ != incumbent_.point()) reply = co_await incumbent_.lane().evaluate(view(centre_));
    gradient_ = gradient_at(evaluator_, reply);
    co_return gradient_.size() > 0;
  }

  // The Hessian times each column. Not finite where an evaluation failed on both sides.
  Task<Matrix> multiply(Matrix directions) {
    Lane& lane = incumbent_.lane();
    const auto submit = [&](Index column, double sign) {
      Vector point = centre_;
      point.head(directions.rows()) += sign * width_ * directions.col(column);
      lane.submit(view(point));
    };
    Matrix products = Matrix::Constant(directions.rows(), directions.cols(), not_a_number);
    for (const double sign : {1.0, -1.0}) {
      std::vector<Index> missing;
      for (Index column = 0; column < directions.cols(); ++column) {
        if (std::isnan(products(0, column))) missing.push_back(column);
      }
      for (const Index column : missing) submit(column, sign);
      for (const Index column : missing) {
        const Reply reply = co_await lane.next();
        const Vector gradient = gradient_at(evaluator_, reply);
        if (gradient.size() == 0) continue;
        products.col(column) = (gradient - gradient_).cwiseProduct(is_free_) / (sign * width_);
      }
    }
    co_return products;
  }

  // Builds the Krylov basis of a random vector, until its lowest Ritz values have settled.
  Task<Matrix> iterate(Index wanted) {
    const Index size = is_free_.size();
    Matrix products(size, 0);
    basis_.resize(size, 0);
    Vector next = Vector::Zero(size);
    for (Index count = 0; count < std::min(freedom_, most_directions); ++count) {
      if (count == basis_.cols()) {
        const Index columns = std::min({count + 20, freedom_, most_directions});
        basis_.conservativeResize(Eigen::NoChange, columns);
        products.conservativeResize(Eigen::NoChange, columns);
      }
      basis_.col(count) = orthonormal(next, count);
      const Matrix product = co_await multiply(basis_.col(count));
      if (!product.allFinite()) co_return product;
      next = products.col(count) = product;
      if (count + 1 == basis_.cols() && has_settled(products, wanted)) break;
    }
    co_return products;
  }

  // A Krylov space that is exhausted goes on with a random vector.
  Vector orthonormal(Vector vector, Index count) {
    const auto known = basis_.leftCols(count);
    while (true) {
      const double length = vector.norm();
      for (int pass = 0; pass < 2; ++pass) vector -= known * (known.transpose() * vector);
      if (vector.norm() > 1e-6 * length) return vector.normalized();
      vector = random_direction(vector.size(), evaluator_.random).cwiseProduct(is_free_);
    }
  }

  // Within its residual of each Ritz value there is a true one, whose sign must not be in doubt.
  [[nodiscard]] bool has_settled(const Matrix& products, Index wanted) const {
    const Matrix small = product(basis_.transpose(), products);
    const Spectrum ritz = spectrum_of((small + small.transpose()) / 2);
    const double level = 1e-5 * ritz.values.cwiseAbs().maxCoeff();
    for (Index mode = 0; mode < ritz.values.size(); ++mode) {
      const double value = ritz.values[mode];
      const double residual =
          (products * ritz.vectors.col(mode) - value * (basis_ * ritz.vectors.col(mode))).norm();
      if (residual > std::max(0.05 * std::abs(value), level)) return false;
      if (std::abs(value) > level && --wanted == 0) return true;
    }
    return true;
  }

  static Curvatures rayleigh_ritz(const Matrix& basis, const Matrix& products) {
    const Matrix small = product(basis.transpose(), products);
    const Spectrum ritz = spectrum_of((small + small.transpose()) / 2);
    return {.spectrum = {.values = ritz.values, .vectors = product(basis, ritz.vectors)},
            .error = (small - small.transpose()).colwise().norm().maxCoeff()};
  }

  // A small curvature that is the difference of large ones is mostly error, so it is measured again
  // along its own direction.
  Task<> refine(Curvatures& found) {
    Spectrum& spectrum = found.spectrum;
    const double size = spectrum.values.cwiseAbs().maxCoeff();
    const double doubt = std::max(30 * found.error, 1e-5 * size);
    const Index first = (spectrum.values.array() < -doubt).count();
    const Index count = (spectrum.values.array().abs() <= doubt).count();
    if (count == 0 || count == spectrum.values.size()) co_return;
    const Matrix soft = spectrum.vectors.middleCols(first, count);
    const Matrix products = co_await multiply(soft);
    if (!products.allFinite()) co_return;
    const Curvatures close = rayleigh_ritz(soft, products);
    spectrum.values.segment(first, count) = close.spectrum.values;
    spectrum.vectors.middleCols(first, count) = close.spectrum.vectors;
    found.error = std::max(close.error, found.error / 100);
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  const Vector& is_free_;
  Index freedom_;
  double width_;
  Vector centre_;
  Vector gradient_;
  Matrix basis_;
};

}  // namespace

Task<std::optional<Curvatures>> measure_curvatures(Incumbent& incumbent, Vector is_free,
                                                   Index wanted) {
  const Evaluator& evaluator = incumbent.evaluator();
  const bool is_single =
      precision_of(evaluator.derivatives(incumbent.reply().evaluation)) > epsilon;
  // Round numbers pass for floats too, and then the wider difference is only less exact.
  const double fine =
      std::max(incumbent.accuracy().step() / 10, 1e3 * evaluator.domain.resolution());
  const double wide = std::max(fine, incumbent.accuracy().vicinity() / 10);
  for (const double width : {is_single ? wide : fine, is_single ? fine : wide}) {
    Lanczos lanczos(incumbent, is_free, width);
    const std::optional<Curvatures> found = co_await lanczos.run(wanted);
    if (found) co_return found;
  }
  co_return std::nullopt;
}

}  // namespace glods::detail
