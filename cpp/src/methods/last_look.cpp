#include "methods/last_look.hpp"

#include <algorithm>
#include <array>

#include "evaluate/fit_statistics.hpp"
#include "methods/noisy_lattice.hpp"
#include "problem/feasibility.hpp"
#include "problem/neighbours.hpp"

namespace glods::detail {
namespace {

// At the distance of the look, a root's squared residual must have grown by this factor.
constexpr double least_growth_at_root = 100;
// Rounding need not grow. But a scaled sum of squares below this is no rounding, and may be a tail.
constexpr double below_rounding = 1e-40;
// In a basin that is only tiny, f rises at one of these parts of the way to a lower point.
constexpr std::array parts_of_the_way = {1 / Accuracy::span, 0.2, 0.5};

struct Sides {
  double distance = 0;
  Vector step;
  std::vector<Reply> replies;  // Along the step, and against it.
};

Vector point_beside(const Incumbent& incumbent, const Vector& step) {
  const Domain& domain = incumbent.evaluator().domain;
  Vector point = incumbent.point();
  point.head(step.size()) += step;
  domain.snap(writable(point));
  make_feasible(domain, point, incumbent.point());
  return point;
}

// Whether a point that is clearly lower can be reached without climbing.
Task<bool> is_way_down(Incumbent& incumbent, const Row& row, Vector step, Reply end) {
  const Evaluator& evaluator = incumbent.evaluator();
  // A reading of the noise may widen it.
  const auto margin = [&] {
    return incumbent.margin().widened(evaluator.noise.luck(incumbent.value()) + row.tolerance);
  };
  if (!margin().is_lower(end.value) || !evaluator.outputs.is_feasible(end.evaluation)) {
    co_return false;
  }
  // Noise that nobody has noticed makes any point look like a tiny basin.
  if (!evaluator.noise.is_coarse(incumbent.value()) && evaluator.allows_noise_reading()) {
    co_await incumbent.read_noise();
  }
  for (const double part : parts_of_the_way) {
    const Reply between = co_await evaluator.value(point_beside(incumbent, part * step));
    if (margin().is_higher(between.value)) co_return false;
  }
  co_return true;
}

// Both sides of a random direction, beyond the row's error.
Task<Sides> look_both_ways(const Incumbent& incumbent, const Row& row) {
  const Evaluator& evaluator = incumbent.evaluator();
  const auto reals = static_cast<Index>(evaluator.domain.real_dimension());
  const double noise_radius = row.is_level || row.flat > 0 ? 0 : row.noise_radius.norm();
  Sides sides;
  sides.distance = std::max(incumbent.accuracy().vicinity(), noise_radius);
  sides.step = sides.distance * random_direction(reals, evaluator.random);
  const std::vector<Vector> points = {point_beside(incumbent, sides.step),
                                      point_beside(incumbent, -sides.step)};
  sides.replies = co_await evaluator.values(points);
  co_return sides;
}

}  // namespace

Task<bool> has_no_way_down(Incumbent& incumbent, const Row& row) {
  const Sides sides = co_await look_both_ways(incumbent, row);
  for (const double sign : {1.0, -1.0}) {
    const Reply reply = sign > 0 ? sides.replies.front() : sides.replies.back();
    const bool falls = co_await is_way_down(incumbent, row, sign * sides.step, reply);
    if (!falls) continue;
    incumbent.move_to(reply);
    incumbent.set_step(sides.distance);
    co_return false;
  }
  co_return true;
}

Task<bool> grows_as_from_root(const Incumbent& incumbent, const Row& row) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Sides sides = co_await look_both_ways(incumbent, row);
  const double value = incumbent.value();
  const double highest = std::max({value, sides.replies.front().value, sides.replies.back().value});
  const double excess = value - evaluator.noise.luck(value);
  const bool is_rounding =
      evaluator.is_solution(incumbent.reply().evaluation) && value > below_rounding;
  co_return is_rounding || least_growth_at_root* excess <= highest;
}

Task<> add_fit_statistics(Incumbent& incumbent, Row& row) {
  const Reply own = incumbent.reply();
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (has_started) {
    const std::optional<FitStatistics> statistics = co_await measure_fit(jacobian);
    if (statistics) {
      CheckedErrors errors = co_await check_errors(jacobian, *statistics, incumbent.margin().width);
      set_errors(row, std::move(errors));
    }
  }
  incumbent.move_to(own);
}

Task<bool> step_discrete(Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Vector centre = incumbent.point();
  const Margin margin = incumbent.margin();
  const bool is_feasible = evaluator.outputs.is_feasible(incumbent.reply().evaluation);
  const auto offer = [&](Reply reply) {
    if (!margin.is_lower(reply.value) || reply.value >= incumbent.value()) return false;
    if (is_feasible && !evaluator.outputs.is_feasible(reply.evaluation)) return false;
    incumbent.move_to(reply);
    return true;
  };
  const std::vector<Reply> neighbours =
      co_await evaluator.values(discrete_neighbours(evaluator.domain, centre));
  for (Reply reply : neighbours) {
    if (has_failed(reply)) reply = co_await evaluator.retry(reply);
    offer(reply);
  }
  if (!margin.is_lower(incumbent.value())) co_return false;
  for (bool pays = true; pays;) {
    Vector point = 2 * incumbent.point() - centre;
    evaluator.domain.snap(writable(point));
    pays = offer(co_await evaluator.value(point));
  }
  co_return true;
}

Task<bool> holds_on_lattice(Incumbent& incumbent, Row& row) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Domain& domain = evaluator.domain;
  const bool has_moved = co_await step_discrete(incumbent);
  if (has_moved) co_return false;
  if (evaluator.noise.is_coarse(incumbent.value()) &&
      domain.smooth_dimension() > domain.real_dimension() && is_listed(row)) {
    const bool stays = co_await check_noisy_lattice(incumbent, row);
    if (!stays) co_return false;
    row.tolerance = std::max(row.tolerance, incumbent.margin().width / Noise::significance);
  }
  co_return true;
}

}  // namespace glods::detail
