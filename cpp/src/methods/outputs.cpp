#include "methods/outputs.hpp"

#include "evaluate/fit_statistics.hpp"
#include "methods/steps/poll.hpp"

namespace glods::detail {
namespace {

bool is_acceptable(const Incumbent& incumbent) {
  return incumbent.evaluator().is_solution(incumbent.reply().evaluation);
}

Task<Verification> search_by_values(Incumbent& incumbent, Supervisor& supervisor) {
  Descent descent =
      co_await descend(incumbent, {.step = 10 * incumbent.accuracy().stencil()}, supervisor);
  if (descent.ending != Ending::arrived) co_return Verification{.ending = descent.ending};
  Verification verification = co_await verify(incumbent, descent.hessian, supervisor);
  if (verification.ending != Ending::arrived) co_return verification;
  if (!is_acceptable(incumbent)) co_return miss(incumbent);
  if (incumbent.evaluator().settings.returns != Returns::residuals ||
      incumbent.evaluator().domain.real_dimension() == 0) {
    co_return verification;
  }
  const Reply row = incumbent.reply();
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (has_started) {
    const std::optional<FitStatistics> statistics = co_await measure_fit(jacobian);
    if (statistics) verification.inspection.row.covariance = statistics->covariance;
  }
  incumbent.move_to(row);
  co_return verification;
}

// Whether no simulated constraint is within reach of the differences or the noise.
bool is_interior(const Jacobian& jacobian) {
  const Outputs& outputs = jacobian.incumbent().evaluator().outputs;
  const Vector& entries = jacobian.centre().entries;
  const Vector reach = 10 * (jacobian.matrix().cwiseAbs() * jacobian.differences() +
                             outputs.noise.head(entries.size()));
  return outputs.are_constraints() && outputs.inequalities() == entries.size() &&
         ((entries + reach).array() < 0).all();
}

Task<Verification> search_reals(Incumbent& incumbent, Supervisor& supervisor) {
  const Evaluator& evaluator = incumbent.evaluator();
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (!has_started) co_return miss(incumbent);
  const auto solve = evaluator.outputs.are_constraints() ? solve_constrained : solve_fit;
  const Verification verification = co_await solve(jacobian, supervisor);
  // There the cost alone decides, and regression copes with noise better than differences do.
  const bool has_ended =
      verification.ending == Ending::arrived || verification.ending == Ending::failed;
  if (has_ended && (evaluator.outputs.are_noisy() || jacobian.gradient().isZero(0)) &&
      is_interior(jacobian)) {
    co_return co_await search_by_values(incumbent, supervisor);
  }
  if (verification.ending != Ending::failed) co_return verification;
  const double best = evaluator.lowest();
  const bool matters =
      evaluator.settings.returns != Returns::equations && is_acceptable(incumbent) &&
      incumbent.value() <= best + 1e-6 * std::abs(best) + evaluator.noise.luck(best);
  if (!matters) co_return miss(incumbent);
  Verification by_values = co_await search_by_values(incumbent, supervisor);
  // A noisy constraint is a rough wall to the values, on which a search sticks short of the end.
  Row& row = by_values.inspection.row;
  if (evaluator.outputs.are_constraints() && evaluator.outputs.are_noisy()) {
    row.blur = row.error = row.error.cwiseMax(4 * evaluator.outputs.difference_step);
  }
  co_return by_values;
}

// Moves to a better neighbour along a discrete variable, and on that way for as long as it pays.
Task<bool> step_discrete(Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Vector centre = incumbent.point();
  const double ceiling = incumbent.value() - incumbent.margin_at(incumbent.value());
  const bool is_feasible = evaluator.outputs.is_feasible(incumbent.reply().evaluation);
  const auto offer = [&](Reply reply) {
    if (reply.value >= std::min(ceiling, incumbent.value())) return false;
    if (is_feasible && !evaluator.outputs.is_feasible(reply.evaluation)) return false;
    incumbent.move_to(reply);
    return true;
  };
  const std::vector<Vector> points = discrete_neighbours(evaluator.domain, centre);
  for (const Vector& point : points) incumbent.lane().submit(view(point));
  for (std::size_t count = points.size(); count > 0; --count) {
    offer(co_await incumbent.lane().next());
  }
  if (incumbent.value() >= ceiling) co_return false;
  for (bool pays = true; pays;) {
    Vector point = 2 * incumbent.point() - centre;
    evaluator.domain.snap(writable(point));
    pays = offer(co_await incumbent.lane().evaluate(view(point)));
  }
  co_return true;
}

}  // namespace

Verification miss(const Incumbent& incumbent) {
  const auto reals = static_cast<Index>(incumbent.evaluator().domain.real_dimension());
  return {
      .inspection = {.row = {.error = Vector::Constant(reals, 1e-3), .standing = Standing::miss}}};
}

Task<Verification> search_by_outputs(Incumbent& incumbent, Supervisor& supervisor) {
  const Domain& domain = incumbent.evaluator().domain;
  if (domain.real_dimension() == 0) co_return co_await search_by_values(incumbent, supervisor);
  while (true) {
    const Verification verification = co_await search_reals(incumbent, supervisor);
    if (verification.ending != Ending::arrived) co_return verification;
    const bool has_moved = co_await step_discrete(incumbent);
    if (has_moved) continue;
    incumbent.zoom_in(incumbent.natural_zoom() / incumbent.zoom());
    incumbent.set_step(incumbent.accuracy().step());
    co_return verification;
  }
}

}  // namespace glods::detail
