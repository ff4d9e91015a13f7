// The check of a minimiser under simulated constraints: the Lagrangian's second derivatives along
// the binding limits tell it from a saddle.
#include <algorithm>

#include "methods/outputs.hpp"
#include "methods/steps/sequential_quadratic.hpp"

namespace glods::detail {
namespace {

using Stationary = SequentialQuadratic::Stationary;

constexpr int most_escapes = 6;

Task<Matrix> measure_curvatures(Jacobian& jacobian, const Stationary& point, Matrix tangents,
                                double width) {
  const Index size = tangents.cols();
  const Reading centre = jacobian.centre();
  const Patch& patch = jacobian.patch();
  Matrix curvatures = Matrix::Zero(size, size);
  for (Index first = 0; first < size; ++first) {
    for (Index second = first; second >= (size <= 12 ? 0 : first); --second) {
      Vector step = width * (tangents.col(first) + (second < first ? 1 : 0) * tangents.col(second));
      const Vector allowed =
          patch.step_to(patch.moved(step.cwiseProduct(point.units))).cwiseQuotient(point.units);
      if ((allowed - step).norm() > 0.1 * width) step *= -1;
      const Reading reading = co_await jacobian.evaluate(step.cwiseProduct(point.units));
      if (!reading.is_sound()) continue;
      const double rise = reading.value - centre.value - point.lagrangian_gradient.dot(step) +
                          point.multipliers.dot(reading.entries - centre.entries);
      curvatures(first, second) = curvatures(second, first) =
          second == first ? 2 * rise
                          : rise - (curvatures(first, first) + curvatures(second, second)) / 2;
    }
  }
  co_return curvatures;
}

// The tangents of all tight limits, and then the edges that leave one under no real pressure. Such
// a limit hides half of a stationary point, which may be a saddle.
Matrix free_directions(const Stationary& point, const Matrix& tangents, double weak) {
  Matrix directions = tangents;
  for (Index column = 0; column < point.pressures.size(); ++column) {
    if (point.pressures[column] > weak) continue;
    Matrix others = point.tight;
    others.col(column).setZero();
    const Matrix room = orthogonal_complement(others);
    const Vector edge = -room * (room.transpose() * point.tight.col(column));
    if (edge.norm() < 1e-3) continue;
    directions.conservativeResize(Eigen::NoChange, directions.cols() + 1);
    directions.rightCols(1) = edge.normalized();
  }
  return directions;
}

// A unit combination of the directions along which the Lagrangian bends down, if there is one.
// Only the first `tangents` of them may be taken backwards.
Vector way_down(const Matrix& curvatures, Index tangents, double level, double sign) {
  const Spectrum spectrum = spectrum_of(curvatures);
  for (Index mode = 0; mode < spectrum.values.size() && spectrum.values[mode] < -level; ++mode) {
    for (const double side : {sign, -sign}) {
      Vector way = side * spectrum.vectors.col(mode);
      way.tail(way.size() - tangents) = way.tail(way.size() - tangents).cwiseMax(0);
      if (quadratic_form(curvatures, way) < -level) return way.normalized();
    }
  }
  return {};
}

// Nothing if the search must go on. From a saddle it has then moved, to the side `sign` if it can.
Task<std::optional<Inspection>> check(Jacobian& jacobian, Stationary point, double sign) {
  const Outputs& outputs = jacobian.incumbent().evaluator().outputs;
  const Matrix tangents = orthogonal_complement(point.tight);
  const Index size = tangents.cols();
  const Vector sizes = jacobian.patch().sizes().cwiseQuotient(point.units);
  const double length = std::sqrt(sizes.minCoeff() * sizes.maxCoeff());
  double width = std::min(0.05, 2 * std::sqrt(outputs.difference_step)) * length;
  // Differences err by about their step times a curvature.
  const Matrix directions =
      free_directions(point, tangents, 100 * outputs.difference_step * outputs.spread());
  Matrix curvatures;
  Spectrum spectrum;
  double level = 0;
  // Noise hides a curvature from close up.
  for (bool is_hidden = true; is_hidden; width *= is_hidden ? 3 : 1) {
    curvatures = co_await measure_curvatures(jacobian, point, directions, width);
    spectrum = spectrum_of(curvatures.topLeftCorner(size, size));
    level = 8 * point.noise + 1e-6 * point.gradient.norm() * square(width) +
            1e-3 * curvatures.lpNorm<Eigen::Infinity>();
    is_hidden = (spectrum.values.array().abs() < 16 * point.noise).any() &&
                width < 0.05 * std::max(length, 1.0);
  }
  if (const Vector way = way_down(curvatures, size, level, sign); way.size() > 0) {
    const Vector step = std::min(10 * width, std::max(width, 0.3 * length)) * directions * way;
    // Under a slight pressure, the way may rise by more than it falls.
    const double fall = -quadratic_form(curvatures, way) * step.squaredNorm() / square(2 * width);
    if (point.gradient.dot(step) < fall) {
      const Reading reading = co_await jacobian.evaluate(step.cwiseProduct(point.units));
      if (reading.is_sound()) jacobian.move_to(reading);
      co_return std::nullopt;
    }
  }
  // A curvature that the updates have overrated makes every step look negligible.
  const Vector slopes =
      width * spectrum.vectors.transpose() * (tangents.transpose() * point.gradient);
  const Vector moves = slopes.cwiseQuotient(spectrum.values.cwiseMax(level));
  if (moves.norm() > 1 && moves.dot(slopes) > 20 * level) co_return std::nullopt;
  const Index flat = (spectrum.values.array() <= level).count();
  Vector error = 2 * point.step.cwiseAbs().cwiseProduct(point.units) + 4 * jacobian.differences();
  // Under noise the solver stops anywhere that the slope does not stand out.
  for (Index mode = flat; mode < size && outputs.are_noisy(); ++mode) {
    const double reach = std::abs(moves[mode]) + std::sqrt(level / spectrum.values[mode]);
    error += reach * width *
             (tangents * spectrum.vectors.col(mode)).cwiseAbs().cwiseProduct(point.units);
  }
  error = error.cwiseQuotient(jacobian.patch().units());
  co_return Inspection{.shape = flat > 0 ? Shape::flat : Shape::bowl,
                       .tolerance = point.tolerance,
                       .row = {.error = error.cwiseMax(flat > 0 ? width : 0),
                               .blur = outputs.are_noisy() ? error : Vector(),
                               .flat = flat}};
}

}  // namespace

Task<Verification> solve_constrained(Jacobian& jacobian, Supervisor& supervisor) {
  SequentialQuadratic solver(jacobian);
  for (int escapes = 0; escapes <= most_escapes; ++escapes) {
    const Ending ending = co_await drive(solver, supervisor);
    if (ending != Ending::arrived) co_return Verification{.ending = ending};
    const bool has_landed = co_await solver.land();
    if (!has_landed) continue;
    const std::optional<Inspection> inspection =
        co_await check(jacobian, solver.stationary(), escapes % 2 == 0 ? 1 : -1);
    solver.forget_curvature();
    if (!inspection) continue;
    // Telling level valleys apart is costly, and can wait.
    const bool waits = inspection->shape == Shape::flat && supervisor.suspends(infinity);
    co_return Verification{.ending = waits ? Ending::suspended : ending, .inspection = *inspection};
  }
  co_return Verification{.ending = Ending::failed};
}

}  // namespace glods::detail
