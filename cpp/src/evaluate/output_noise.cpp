#include "evaluate/output_noise.hpp"

#include <algorithm>

#include "evaluate/noise_probe.hpp"

namespace glods::detail {
namespace {

constexpr Index points = 12;

// A row for each output and one for the value, along a line. Empty if a point failed.
Task<Matrix> read_line(Jacobian& jacobian, Vector stride) {
  Lane& lane = jacobian.incumbent().lane();
  for (Index point = 1; point <= points; ++point) {
    lane.submit_user_point(jacobian.patch().moved(static_cast<double>(point) * stride));
  }
  Matrix table(jacobian.centre().entries.size() + 1, points);
  bool is_whole = true;
  for (Index point = 0; point < points; ++point) {
    const Reading reading = jacobian.read(co_await lane.next());
    is_whole = is_whole && reading.is_sound();
    if (is_whole) table.col(point) << reading.entries, reading.value;
  }
  co_return is_whole ? table : Matrix();
}

bool is_level(const Matrix& table) {
  return 3 * (table.leftCols(points - 1).array() == table.rightCols(points - 1).array()).count() >
         table.size();
}

using Mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

// Residuals and equations are of one kind, and are judged together.
Mask level_rows(const Matrix& table, bool are_separate) {
  Mask rows = Mask::Constant(table.rows(), is_level(table));
  for (Index row = 0; row < table.rows() && are_separate; ++row) {
    rows[row] = is_level(table.row(row));
  }
  return rows;
}

Vector noise_in(const Matrix& table) {
  Vector noise(table.rows());
  for (Index row = 0; row < table.rows(); ++row) {
    // One jump in the line is no noise.
    const auto [calm, wild] = std::minmax(
        {scatter_of(table.row(row).head(points / 2)), scatter_of(table.row(row).tail(points / 2))});
    noise[row] = wild > 1e4 * calm ? calm : scatter_of(table.row(row));
  }
  return noise;
}

// The step that balances noise against curvature is the root of the noise, in the outputs' scales.
double step_for(const Outputs& outputs, const Vector& noise) {
  const Index count = noise.size() - 1;
  const Vector scaled = noise.head(count).cwiseQuotient(outputs.scales());
  const double relative = outputs.are_constraints()
                              ? std::max(scaled.maxCoeff(), noise[count] / outputs.spread())
                              : scaled.norm() / outputs.spread();
  return std::clamp(2 * std::sqrt(relative), Outputs::exact_step, Outputs::longest_step);
}

Vector direction_with_room(const Patch& patch, Random& random) {
  Vector direction = random_direction(patch.sizes().size(), random).cwiseProduct(patch.sizes());
  for (Index axis = 0; axis < direction.size(); ++axis) {
    const double room = direction[axis] > 0 ? patch.upper()[axis] : -patch.lower()[axis];
    if (room < 0.05 * patch.sizes()[axis]) direction[axis] *= -1;
  }
  return direction;
}

}  // namespace

Task<bool> measure_output_noise(Jacobian& jacobian) {
  const Evaluator& evaluator = jacobian.incumbent().evaluator();
  Outputs& outputs = evaluator.outputs;
  if (evaluator.noise.is_given() && evaluator.noise.deviation(0) == 0) co_return false;
  const Vector direction = direction_with_room(jacobian.patch(), evaluator.random);
  Matrix table;
  Vector noise = outputs.noise;
  Mask is_unread = Mask::Constant(noise.size(), true);
  double spacing = 1e-8;
  // Rounded outputs are level from close up, so the line grows until they change. At an interior
  // minimiser the cost stays level for longer than the constraints do.
  do {
    spacing *= 30;
    table = co_await read_line(jacobian, spacing * direction);
    if (table.size() == 0) co_return false;
    noise = is_unread.select(noise_in(table), noise);
    is_unread = is_unread && level_rows(table, outputs.are_constraints());
  } while (is_unread.any() && 30 * spacing < (outputs.are_constraints() ? 1e-2 : 1e-3));
  // A line that stays on one stair has not shown that the stairs are gone.
  noise = is_unread.select(noise.cwiseMax(outputs.noise), noise);
  if (step_for(outputs, noise) >= 3 * outputs.difference_step && spacing < 1e-6) {
    // Beside a pole, a smooth output scatters too, but not along a shorter line.
    table = co_await read_line(jacobian, spacing / 100 * direction);
    if (table.size() > 0 && !is_level(table) && noise_in(table).norm() < noise.norm() / 30) {
      co_return false;
    }
  }
  outputs.noise = noise;
  outputs.has_noise_reading = true;
  outputs.is_noise_at_root = false;
  outputs.noise_level = jacobian.centre().value;
  const double step = step_for(outputs, noise);
  // A wild point's rounding must not spoil the best one's differences.
  const bool is_best =
      jacobian.centre().reply.value <= evaluator.lowest() + 1e-3 * std::abs(evaluator.lowest());
  const double least = (outputs.are_noisy() ? 2 : 3) * outputs.difference_step;
  if (step < least && !(is_best && step < outputs.difference_step / 10)) {
    co_return false;
  }
  outputs.difference_step = step;
  co_return true;
}

}  // namespace glods::detail
