#include "schedule/loop.hpp"

#include "verify/outputs.hpp"

namespace glods::detail {

Task<bool> Loop::run(StartGenerator& generator, Lane& lane) {
  const Proposal start = co_await generator.propose(lane);
  if (!start || start->reply.value == infinity) co_return false;
  const std::int64_t replies = lane.replies();
  LocalSearch search(registry_, lane, *start);
  const bool is_redundant = co_await search.is_redundant();
  bool is_new = false;
  if (!is_redundant) {
    is_new = co_await pursue(search, start->must_finish || problem_.tuning.lists_every_row);
  }
  generator.hear(is_new, lane.replies() - replies);
  co_return is_new&& search.incumbent().value() <= registry_.cutoff();
}

Task<bool> Loop::pursue(LocalSearch& search, bool verifies) {
  Matrix hessian;
  Verification verification;
  if (problem_.outputs.any()) {
    verification = co_await search_by_outputs(search.incumbent(), search);
    const bool is_end = verification.ending == Ending::arrived &&
                        verification.inspection.row.standing != Standing::miss;
    bool has_moved = false;
    if (is_end) has_moved = co_await search.sort_blocks();
    if (has_moved) verification = co_await search_by_outputs(search.incumbent(), search);
  } else {
    verification = co_await search_by_value(search, hessian, verifies);
  }
  if (verification.ending == Ending::merged) co_return false;
  if (verification.ending == Ending::suspended) {
    search.suspend(hessian);
    co_return true;
  }
  const bool is_new = co_await search.conclude(verification.inspection, hessian);
  if (is_new) co_await review_scales(search.incumbent(), verification.inspection, hessian);
  co_return is_new&& is_listed(verification.inspection.row);
}

Task<Verification> Loop::search_by_value(LocalSearch& search, Matrix& hessian, bool verifies) {
  Incumbent& incumbent = search.incumbent();
  // Verification makes a Newton step, which is cheaper than the last levels of the descent.
  Goal goal = {.step = incumbent.accuracy().stencil() * (verifies ? 10 : 0.7)};
  // Without that, the best value must be good as it stands.
  const double gain = problem_.archive.value(0) - incumbent.value();
  if (!verifies && gain > 0) goal.rise = problem_.tuning.sharp_gain * gain;
  Descent descent = co_await descend(incumbent, goal, search);
  hessian = std::move(descent.hessian);
  if (descent.ending != Ending::arrived) co_return Verification{.ending = descent.ending};
  const Id floor = co_await registry_.floor_under(incumbent);
  if (floor != no_id) {
    search.merge_into(floor);
    co_return Verification{.ending = Ending::merged};
  }
  if (!verifies || search.is_outside_window()) co_return Verification{.ending = Ending::suspended};
  const bool has_moved = co_await search.sort_blocks();
  if (has_moved) hessian = Matrix();
  if (is_parallel(problem_)) search.announce_arrival();
  const Verification verification = co_await verify(incumbent, hessian, search);
  // Blocks may have crossed on the last part of the way.
  bool has_crossed = false;
  if (verification.ending == Ending::arrived) has_crossed = co_await search.sort_blocks();
  if (!has_crossed) co_return verification;
  hessian = Matrix();
  co_return co_await verify(incumbent, hessian, search);
}

Task<> Loop::review_scales(Incumbent& incumbent, const Inspection& inspection,
                           const Matrix& hessian) {
  if (is_focusing_ || inspection.row.standing == Standing::miss) co_return;
  if (problem_.tuning.lists_every_row && is_listed(inspection.row) && !inspection.is_level) {
    next_warps_ = widen_to(incumbent);
  }
  const double best = problem_.archive.best_value();
  const bool is_best = incumbent.value() <= best + inspection.tolerance + problem_.noise.luck(best);
  if (next_warps_ || !is_best || !suggests_other_scale(incumbent, inspection, hessian)) co_return;
  is_focusing_ = true;
  next_warps_ = co_await focus_on(registry_, incumbent, inspection);
  is_focusing_ = false;
}

}  // namespace glods::detail
