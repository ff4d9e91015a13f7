#include "local/descent.hpp"

#include <algorithm>

#include "poll/poll.hpp"

namespace glods::detail {
namespace {

Task<Ending> descend_by_polls(Incumbent& incumbent, double final_step) {
  while (true) {
    if (incumbent.is_challenged()) {
      const bool merged = co_await incumbent.merges();
      if (merged) co_return Ending::merged;
    }
    const double step = incumbent.step();
    const bool moved = co_await poll_once(incumbent);
    if (!moved && step <= final_step) co_return Ending::arrived;
  }
}

// At this step or below, a poll moves each integer variable by one.
double integer_step(const Domain& domain) {
  double finest = 1;
  for (std::size_t axis = domain.real_dimension(); axis < domain.dimension(); ++axis) {
    finest = std::min(finest, domain.axis(axis).spacing());
  }
  return finest;
}

// Model steps with rounding, down to the spacing of the coarsest variable that they move.
Task<Ending> descend_over_integers(Incumbent& incumbent) {
  const Run& run = incumbent.run();
  const Domain& domain = run.domain;
  double coarsest = 0;
  for (std::size_t axis = domain.real_dimension(); axis < domain.smooth_dimension(); ++axis) {
    coarsest = std::max(coarsest,
                        domain.axis(axis).spacing(incumbent.point()[static_cast<Index>(axis)], 1));
  }
  if (coarsest == 0 || incumbent.step() < 2 * coarsest || !run.settings.model ||
      domain.constrained()) {
    co_return Ending::arrived;
  }
  const Descent descent =
      co_await descend_by_model(incumbent, {.step = coarsest, .moves_integers = true});
  incumbent.set_step(coarsest);
  co_return descent.ending;
}

// The model looks over ripples, and is quickest in a bowl. A search that it has not ended soon is
// in a valley, where gradients are quicker.
Task<Descent> descend_over_reals(Incumbent& incumbent, Goal goal) {
  const Run& run = incumbent.run();
  const Tuning& tuning = run.tuning;
  const auto size = static_cast<double>(run.domain.real_dimension());
  if (!run.domain.constrained() && size > tuning.most_coupled_variables) {
    co_return co_await descend_by_diagonal(incumbent, goal);
  }
  if (!run.domain.constrained() && size >= tuning.least_gradient_variables &&
      !run.noise.is_coarse(incumbent.value())) {
    Goal opening = goal;
    opening.most_steps =
        (is_parallel(run) ? tuning.parallel_model_steps : tuning.model_steps) * (size + 1);
    const Descent start = co_await descend_by_model(incumbent, opening);
    if (!start.is_cut_short) co_return start;
    const std::optional<Descent> end = co_await descend_by_gradients(incumbent, goal);
    if (end) co_return *end;
  }
  co_return co_await descend_by_model(incumbent, goal);
}

}  // namespace

Task<bool> poll_once(Incumbent& incumbent) {
  Run& run = incumbent.run();
  ++run.iterations;
  Poll poll(run, is_parallel(run));
  const Id centre = incumbent.entry();
  const double before = incumbent.value();
  poll.begin(centre);
  Reply lowest;
  while (poll.wants(incumbent.lane())) {
    const Reply reply = co_await incumbent.lane().next();
    if (reply.value < lowest.value) lowest = reply;
    poll.take(reply);
  }
  poll.end();
  if (poll.best_entry() != no_id) {
    incumbent.resume(poll.best_entry());
  } else if (lowest.value < before - run.list[centre].margin) {
    // The list turned it down, so this finds the rival.
    incumbent.take(lowest);
  } else {
    incumbent.set_step(incumbent.step() * run.settings.contract);
  }
  co_return incumbent.value() < before;
}

Task<Descent> descend(Incumbent& incumbent, Goal goal) {
  const Domain& domain = incumbent.run().domain;
  const bool has_reals = domain.real_dimension() > 0;
  Descent descent;
  if (domain.smooth_dimension() > domain.real_dimension()) {
    descent.ending = co_await descend_over_integers(incumbent);
    if (descent.ending == Ending::merged) co_return descent;
  }
  if (!has_reals || !incumbent.run().settings.model) {
    descent.ending =
        co_await descend_by_polls(incumbent, has_reals ? goal.step : integer_step(domain));
    co_return descent;
  }
  if (domain.real_dimension() == domain.dimension()) {
    co_return co_await descend_over_reals(incumbent, goal);
  }
  // The two kinds of variable take turns, until the integers have nothing to add.
  for (bool first = true;; first = false) {
    const double before = incumbent.value();
    const double step = incumbent.step();
    descent.ending = co_await descend_by_polls(incumbent, integer_step(domain));
    if (descent.ending == Ending::merged) co_return descent;
    if (!first && incumbent.value() >= before - incumbent.margin_at(before)) co_return descent;
    incumbent.set_step(first ? step : std::max(incumbent.step(), integer_step(domain) / 4));
    descent = co_await descend_over_reals(incumbent, goal);
    if (descent.ending != Ending::arrived) co_return descent;
  }
}

}  // namespace glods::detail
