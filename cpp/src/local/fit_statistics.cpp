#include "local/fit_statistics.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

struct Modes {
  Matrix steps;
  Index undetermined;
  Vector involvement;  // How much of each variable lies in the undetermined modes.
};

Modes modes_of(const Run& run, const Jacobian& jacobian, Matrix matrix) {
  const Patch& patch = jacobian.patch();
  const Vector& differences = jacobian.differences();
  const bool is_fit = run.settings.returns == Returns::residuals;
  Vector noise = run.outputs.noise.head(jacobian.centre().entries.size());
  if (!is_fit && !run.outputs.are_sketched()) {
    const Vector weights = Vector((matrix * patch.sizes().asDiagonal()).rowwise().norm())
                               .cwiseMax(1e-4 * run.outputs.scales())
                               .cwiseInverse();
    matrix = weights.asDiagonal() * matrix;
    noise = noise.cwiseProduct(weights);
  }
  // A column that changes the outputs by no more than their errors is no column.
  const Vector lengths = matrix.colwise().norm();
  const double size = std::max(lengths.cwiseProduct(patch.magnitudes()).maxCoeff(),
                               is_fit ? jacobian.centre().entries.norm() : 0);
  const double error = noise.norm() + 4 * epsilon * size;
  Vector scales = patch.sizes();
  double floor = is_fit ? 1e-13 : 1e-9;
  for (Index axis = 0; axis < lengths.size(); ++axis) {
    const double change = lengths[axis] * differences[axis];
    if (change <= 10 * error) {
      matrix.col(axis).setZero();
    } else {
      if (is_fit) scales[axis] = 1 / lengths[axis];
      floor = std::max(floor, std::min(1e-4, square(2 * error / change)));
    }
  }
  const Matrix basis = orthogonal_complement(patch.limits(scales).planes);
  matrix = matrix * scales.asDiagonal();
  const Spectrum spectrum =
      spectrum_of(product(basis.transpose(), product(product(matrix.transpose(), matrix), basis)));
  const Index undetermined = (spectrum.values.array() <= floor).count();
  const Matrix vectors = product(basis, spectrum.vectors);
  return {.steps = scales.asDiagonal() * vectors *
                   spectrum.values.cwiseMax(floor).cwiseSqrt().cwiseInverse().asDiagonal(),
          .undetermined = undetermined,
          .involvement = vectors.leftCols(undetermined).rowwise().norm()};
}

}  // namespace

FitStatistics analyse_fit(const Run& run, const Jacobian& jacobian) {
  const Modes seen = modes_of(run, jacobian, jacobian.matrix());
  const Matrix whole = run.outputs.are_sketched() ? jacobian.whole() : Matrix();
  const Modes exact = whole.size() > 0 ? modes_of(run, jacobian, whole) : seen;
  Matrix determined = exact.steps.rightCols(exact.steps.cols() - exact.undetermined);
  for (Index number = 0; number < determined.rows(); ++number) {
    const Axis& axis = run.domain.axis(number);
    determined.row(number) *=
        axis.slope(jacobian.patch().x()[axis.variable()]) / jacobian.patch().units()[number];
  }
  Matrix covariance = product(determined, determined.transpose());
  for (Index number = 0; number < covariance.rows(); ++number) {
    if (exact.involvement[number] < 1e-3) continue;
    covariance.row(number).setConstant(infinity);
    covariance.col(number).setConstant(infinity);
  }
  return {.covariance = covariance,
          .modes = seen.steps,
          .undetermined = seen.undetermined,
          .is_sketched = whole.rows() == jacobian.matrix().rows()};
}

}  // namespace glods::detail
