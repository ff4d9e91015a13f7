#include "evaluate/fit_statistics.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// An equation with no slope at all is weighed as if it had this part of its usual one.
constexpr double least_slope = 1e-4;
// What the last bits of the largest term do to the outputs.
constexpr double term_rounding = 4 * epsilon;
// A column is dead unless its difference is this many times the error of the outputs.
constexpr double clear_of_error = 10;
// The relative error of a column: from the central differences of a fit, from the forward ones or
// the updates at a root, and the most that noise is allowed to excuse.
constexpr double central_error = 3e-7;
constexpr double forward_error = 3e-5;
constexpr double most_column_error = 1e-2;
// The truncation error of a central difference is of the order of its bend squared. This is safe.
constexpr double error_per_squared_bend = 1e3;

struct Modes {
  Matrix steps;
  Index undetermined;
  Vector involvement;  // How much of each variable lies in the undetermined modes.
  std::vector<Index> dead;
};

Modes modes_of(const Evaluator& evaluator, const Jacobian& jacobian, Matrix matrix,
               const Matrix& held, bool is_fit) {
  const Patch& patch = jacobian.patch();
  const Vector& differences = jacobian.differences();
  Vector noise = jacobian.noise().head(jacobian.centre().entries.size());
  if (!is_fit && !evaluator.outputs.are_sketched()) {
    const Vector weights = Vector((matrix * patch.sizes().asDiagonal()).rowwise().norm())
                               .cwiseMax(least_slope * evaluator.outputs.scales())
                               .cwiseInverse();
    matrix = weights.asDiagonal() * matrix;
    noise = noise.cwiseProduct(weights);
  }
  // A column that changes the outputs by no more than their errors is no column.
  const Vector lengths = matrix.colwise().norm();
  const double size = std::max(lengths.cwiseProduct(patch.magnitudes()).maxCoeff(),
                               is_fit ? jacobian.centre().entries.norm() : 0);
  const double error = noise.norm() + term_rounding * size;
  Vector scales = patch.sizes();
  std::vector<Index> dead;
  Vector errors = Vector::Constant(lengths.size(), is_fit ? central_error : forward_error);
  for (Index axis = 0; axis < lengths.size(); ++axis) {
    const double change = lengths[axis] * differences[axis];
    if (change <= clear_of_error * error) {
      matrix.col(axis).setZero();
      dead.push_back(axis);
      continue;
    }
    if (is_fit) {
      scales[axis] = 1 / lengths[axis];
      errors[axis] =
          std::min(errors[axis], error_per_squared_bend * square(jacobian.curvatures()[axis]));
    }
    errors[axis] = std::max(errors[axis], std::min(most_column_error, 2 * error / change));
  }
  const double floor = square(errors.maxCoeff());
  Matrix planes = patch.limits(scales).planes;
  planes.conservativeResize(scales.size(), planes.cols() + held.cols());
  if (held.size() > 0) planes.rightCols(held.cols()) = scales.asDiagonal() * held;
  const Matrix basis = orthogonal_complement(planes);
  const Spectrum spectrum = gram_spectrum_of(product(matrix * scales.asDiagonal(), basis));
  const Index undetermined = (spectrum.values.array() <= floor).count();
  const Matrix vectors = product(basis, spectrum.vectors);
  return {.steps = scales.asDiagonal() * vectors *
                   spectrum.values.cwiseMax(floor).cwiseSqrt().cwiseInverse().asDiagonal(),
          .undetermined = undetermined,
          .involvement = vectors.leftCols(undetermined).rowwise().norm(),
          .dead = dead};
}

// A level that was estimated gives way where its residuals grow, so the likelihood is flatter than
// the weighted residuals are. The result is not finite if it has no maximum here.
Matrix allowing_for_levels(const Evaluator& evaluator, const Jacobian& jacobian,
                           const Matrix& modes) {
  const Matrix slopes = jacobian.level_slopes();
  if (slopes.size() == 0) return modes;
  const Vector& counts = evaluator.settings.groups.counts();
  const Matrix centred = slopes.rowwise() - counts.transpose() * slopes / counts.sum();
  const Vector weights = (jacobian.centre().value / counts.sum() * counts).cwiseSqrt();
  const Matrix lost = weights.asDiagonal() * product(centred, modes);
  const Matrix root = inverse_root_of(Matrix::Identity(modes.cols(), modes.cols()) -
                                      product(lost.transpose(), lost));
  return root.size() > 0 ? product(modes, root) : Matrix(not_a_number * modes);
}

}  // namespace

FitStatistics analyse_fit(const Evaluator& evaluator, const Jacobian& jacobian,
                          const Matrix& held) {
  const Modes seen = modes_of(evaluator, jacobian, jacobian.matrix(), held, true);
  const RobustLoss& loss = evaluator.settings.loss;
  const View residuals = evaluator.outputs.whole(jacobian.centre().reply.evaluation);
  Matrix whole =
      evaluator.outputs.are_sketched() || !loss.is_linear() ? jacobian.whole() : Matrix();
  const bool is_sketched =
      evaluator.outputs.are_sketched() && whole.rows() == jacobian.matrix().rows();
  if (!loss.is_linear() && whole.rows() == std::ssize(residuals)) {
    whole = loss.curvature_weights(residuals).asDiagonal() * whole;
  }
  const Modes exact = whole.size() > 0 ? modes_of(evaluator, jacobian, whole, held, true) : seen;
  Matrix determined = allowing_for_levels(
      evaluator, jacobian, exact.steps.rightCols(exact.steps.cols() - exact.undetermined));
  const Matrix root = evaluator.outputs.are_sketched()
                          ? Matrix(seen.steps.rightCols(seen.steps.cols() - seen.undetermined))
                          : determined;
  for (Index number = 0; number < determined.rows(); ++number) {
    const Axis& axis = evaluator.domain.axis(number);
    determined.row(number) *=
        axis.slope(jacobian.patch().x()[axis.variable()]) / jacobian.patch().units()[number];
  }
  Matrix covariance = product(determined, determined.transpose());
  for (Index number = 0; number < covariance.rows(); ++number) {
    if (exact.involvement[number] < least_involvement) continue;
    covariance.row(number).setConstant(infinity);
    covariance.col(number).setConstant(infinity);
  }
  return {.covariance = covariance,
          .root = root,
          .modes = seen.steps,
          .undetermined = seen.undetermined,
          .involvement = seen.involvement,
          .dead = seen.dead,
          .is_sketched = is_sketched};
}

Matrix open_modes_at_root(const Evaluator& evaluator, const Jacobian& jacobian) {
  const Modes modes = modes_of(evaluator, jacobian, jacobian.matrix(), Matrix(), false);
  return modes.steps.leftCols(modes.undetermined);
}

Task<std::optional<FitStatistics>> measure_fit(Jacobian& jacobian) {
  const Evaluator& evaluator = jacobian.incumbent().evaluator();
  bool is_measured = co_await jacobian.measure(true);
  // The first round may only bring a narrow feature into view.
  constexpr int shortenings = 3;
  for (int round = 0; round < shortenings && is_measured; ++round) {
    const Vector before = jacobian.differences();
    is_measured = co_await jacobian.shorten();
    if (jacobian.differences() == before) break;
  }
  co_return is_measured ? std::optional(analyse_fit(evaluator, jacobian)) : std::nullopt;
}

}  // namespace glods::detail
