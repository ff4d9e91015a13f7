#include "local/descent.hpp"

#include <algorithm>

#include "poll/poll.hpp"

namespace glods::detail {
namespace {

Task<Ending> descend_by_polls(Walker& walker, double final_step) {
  while (true) {
    if (walker.is_challenged()) {
      const bool merged = co_await walker.merges();
      if (merged) co_return Ending::merged;
    }
    const double step = walker.step();
    const bool moved = co_await poll_once(walker);
    if (!moved && step <= final_step) co_return Ending::arrived;
  }
}

// At this step or below, a poll moves each integer variable by one.
double integer_step(const Domain& domain) {
  double finest = 1;
  for (std::size_t axis = domain.real_dimension(); axis < domain.dimension(); ++axis) {
    finest = std::min(finest, domain.spacing(axis));
  }
  return finest;
}

}  // namespace

Task<bool> poll_once(Walker& walker) {
  Run& run = walker.run();
  ++run.iterations;
  Poll poll(run, is_parallel(run));
  const Id centre = walker.entry();
  const double before = walker.value();
  poll.begin(centre);
  Outcome lowest;
  while (poll.wants(walker.lane())) {
    const Outcome outcome = co_await walker.lane().next();
    if (outcome.value < lowest.value) lowest = outcome;
    poll.take(outcome);
  }
  poll.end();
  if (poll.best_entry() != no_id) {
    walker.resume(poll.best_entry());
  } else if (lowest.value < before - run.list[centre].margin) {
    // The list turned it down, so this finds the rival.
    walker.take(lowest);
  } else {
    walker.set_step(walker.step() * run.settings.contract);
  }
  co_return walker.value() < before;
}

Task<Descent> descend(Walker& walker, Goal goal) {
  const Domain& domain = walker.run().domain;
  const bool has_reals = domain.real_dimension() > 0;
  Descent descent;
  if (!has_reals || !walker.run().settings.model) {
    descent.ending =
        co_await descend_by_polls(walker, has_reals ? goal.step : integer_step(domain));
    co_return descent;
  }
  if (domain.real_dimension() == domain.dimension()) {
    co_return co_await descend_by_model(walker, goal);
  }
  // The two kinds of variable take turns, until the integers have nothing to add.
  for (bool first = true;; first = false) {
    const double before = walker.value();
    const double step = walker.step();
    descent.ending = co_await descend_by_polls(walker, integer_step(domain));
    if (descent.ending == Ending::merged) co_return descent;
    if (!first && walker.value() >= before - rounding_noise(before)) co_return descent;
    walker.set_step(first ? step : std::max(walker.step(), integer_step(domain) / 4));
    descent = co_await descend_by_model(walker, goal);
    if (descent.ending != Ending::arrived) co_return descent;
  }
}

}  // namespace glods::detail
