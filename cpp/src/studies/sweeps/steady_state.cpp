#include "studies/sweeps/steady_state.hpp"

#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A Jacobian whose errors could turn the tangent by more than the first, in radians, is singular.
// They are worth reducing down to the second.
constexpr double singular_error = 0.1;
constexpr double wanted_error = 3e-3;
// A search for a root takes no shorter steps.
constexpr double least_error = 1e-10;

}  // namespace

Lineariser::Lineariser(Problem& problem, Lane& lane, Index along, bool has_rates)
    : problem_(problem), lane_(lane), along_(along), has_rates_(has_rates) {
  for (Index axis = 0; std::cmp_less(axis, problem.domain().dimension()); ++axis) {
    if (axis != along) states_.push_back(axis);
  }
}

Lineariser::Surface Lineariser::surface_at(const Node& node) const {
  const Matrix planes =
      linearise(problem_.domain(), problem_.working_point(node.solution.evaluation)).planes;
  const Matrix normals = planes(Eigen::indexing::all, independent_columns(planes));
  return {.normals = normals,
          .basis = orthogonal_complement(normals(states_, Eigen::indexing::all))};
}

// The rates of the working coordinates have the same eigenvalues, and no units.
Matrix Lineariser::to_working_rates(const Node& node) const {
  const Matrix& separation = problem_.outputs().separation();
  const Vector& scales = problem_.outputs().scales();
  Matrix back = Matrix::Identity(scales.size(), scales.size());
  if (separation.size() > 0) {
    // In the equations' own scales its rows are orthogonal, which gives the inverse to the last
    // bit.
    const Matrix rows = separation * scales.asDiagonal();
    back = scales.asDiagonal() * rows.transpose() *
           rows.rowwise().squaredNorm().cwiseInverse().asDiagonal();
  }
  for (Index row = 0; row < back.rows(); ++row) {
    const Axis& axis = problem_.domain().axis(states_[row]);
    back.row(row) /= axis.slope(node.solution.x[axis.variable()]);
  }
  return back;
}

void Lineariser::read_direction(Node& node, const Slopes& slopes, const Surface& surface) const {
  const Index size = slopes.values.cols();
  const Index count = slopes.values.rows();
  const Vector weights = (slopes.values.rowwise().norm() + slopes.errors.rowwise().norm())
                             .unaryExpr([](double length) { return length > 0 ? 1 / length : 0; });
  Matrix system(count + surface.normals.cols(), size);
  system << weights.asDiagonal() * slopes.values, surface.normals.transpose();
  node.tangent = Vector();
  node.determinant = 0;
  node.tangent_error = infinity;
  if (system.rows() < size - 1 || !system.allFinite() || !node.is_isolated()) return;
  const Singular singular = singular_values_of(system);
  const Matrix inverse = singular.values.head(size - 1).cwiseInverse().asDiagonal() *
                         singular.left.topLeftCorner(count, size - 1).transpose();
  const Vector errors = weights.cwiseProduct(slopes.errors.rowwise().norm());
  const double error = (inverse * errors.asDiagonal()).norm() + epsilon / singular.values[size - 2];
  if (!(error < singular_error)) return;
  node.tangent_error = error;
  node.tangent = singular.right.col(size - 1);
  // Its distance from the branch does not depend on the slice that it was found on.
  const Vector misfit = problem_.outputs().separated(node.solution.evaluation).cwiseAbs() +
                        problem_.noise()
                            .of_outputs(problem_.archive().value(node.solution.evaluation), count)
                            .head(count);
  const double distance = (inverse * weights.cwiseProduct(misfit).asDiagonal()).norm();
  node.solution.row.error = (distance + least_error) * Vector::Unit(size, 0);

  // Weights that change along the branch would hide how a crossing draws near.
  system.topRows(count) = problem_.outputs().scales().cwiseInverse().asDiagonal() * slopes.values;
  const Spectrum scaled = gram_spectrum_of(system);
  node.weakest = scaled.vectors.col(1);
  Matrix bordered(size, size);
  if (system.rows() == size - 1) {
    bordered << weights.asDiagonal() * slopes.values, surface.normals.transpose(),
        node.tangent.transpose();
  } else if (has_rates_) {
    // A flow back onto the surface takes the place of the rates that its totals make redundant.
    const Matrix rates = product(to_working_rates(node), slopes.values);
    const Matrix outwards = surface.normals(states_, Eigen::indexing::all);
    bordered << rates - rates.norm() * outwards * surface.normals.transpose(),
        node.tangent.transpose();
  } else {
    return;
  }
  node.determinant = sign_of_determinant(bordered) * std::sqrt(std::abs(scaled.values[1]));
}

void Lineariser::read(Node& node, const Slopes& slopes, const Surface& surface) const {
  read_direction(node, slopes, surface);
  // Other square systems have eigenvalues too, of which two that vanish together show a crossing.
  if (slopes.values.rows() != std::ssize(states_)) return;
  node.eigenvalues = eigenvalues_of(product(surface.basis.transpose(), to_working_rates(node)),
                                    slopes.values(Eigen::indexing::all, states_),
                                    slopes.errors(Eigen::indexing::all, states_), surface.basis);
}

Task<> Lineariser::measure(Node& node, Vector heading) {
  // A root is not held by a bound that it happens to lie on.
  node.solution.row.limits = 0;
  const Id evaluation = node.solution.evaluation;
  Incumbent incumbent({problem_, lane_},
                      {.value = problem_.archive().value(evaluation), .evaluation = evaluation},
                      Accuracy::usual_vicinity * problem_.domain().core());
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (!has_started) co_return;
  const Surface surface = surface_at(node);
  const std::function<bool(const Slopes&)> is_enough = [&](const Slopes& slopes) {
    if (node.span == 0) {
      node.span = jacobian.differences().cwiseQuotient(jacobian.patch().units()).maxCoeff();
    }
    read(node, slopes, surface);
    return (node.tangent_error < wanted_error || !node.is_isolated()) &&
           (!has_rates_ || count_on(node.eigenvalues, 0) == 0);
  };
  const Slopes slopes = co_await measure_slopes(jacobian, is_enough);
  if (jacobian.is_given() && slopes.values.size() > 0) read(node, slopes, surface);
  if (!node.has_tangent()) co_return;
  if ((heading.size() > 0 ? node.tangent.dot(heading) : node.tangent[along_]) < 0) {
    node.tangent = -node.tangent;
    node.determinant = -node.determinant;
  }
}

}  // namespace glods::detail
