#include "schedule/loop.hpp"

#include <algorithm>

#include "evaluate/hessian.hpp"

namespace glods::detail {

Task<bool> Loop::run(StartGenerator& generator, Lane& lane) {
  const Proposal start = co_await generator.propose(lane);
  if (!start || start->reply.value == infinity) co_return false;
  const std::int64_t replies = lane.replies();
  LocalSearch search(registry_, lane, *start);
  SearchState state = {.incumbent = search.incumbent(),
                       .supervisor = search,
                       .launch = start->launch,
                       .stagnation = Stagnation(problem_.archive().value(0))};
  const bool is_redundant = co_await search.is_redundant();
  const bool checks =
      start->must_finish || (problem_.tuning().lists_every_row && !registry_.is_locating());
  // A prediction is no evidence, so the searches that count do without.
  state.may_forecast =
      !checks && !start->is_uniform && registry_.is_locating() && can_forecast(problem_);
  bool is_new = false;
  if (!is_redundant) is_new = co_await pursue(search, state, checks);
  if (start->is_even) registry_.evidence().note_even_start();
  search.join_to_saddle(std::move(state.path));
  if (start->launch.kind == Kind::population) registry_.evidence().note_population();
  const double value = search.incumbent().value();
  const bool is_find =
      is_new && (start->launch.kind == Kind::saddle || value <= registry_.window().cutoff());
  generator.hear(*start, {.is_new = is_new,
                          .is_find = is_find,
                          .evaluation = search.incumbent().reply().evaluation,
                          .cost = lane.replies() - replies});
  co_return is_find;
}

Goal Loop::first_goal(const Incumbent& incumbent, bool checks) const {
  const Accuracy accuracy = incumbent.accuracy();
  // An end that gets no check must be as close as one would have brought it.
  constexpr double within_stencil = 0.7;
  Goal goal = {.step = checks ? accuracy.arrival() : within_stencil * accuracy.stencil(),
               .ending = Ending::located};
  if (!checks && registry_.is_locating()) {
    return {.step = std::max(
                goal.step, Accuracy::located_locally * problem_.domain().core() * incumbent.zoom()),
            .ending = Ending::located};
  }
  // Without a check, the best value must be good as it stands.
  const double gain = problem_.archive().value(0) - incumbent.value();
  if (!checks && gain > 0) goal.rise = problem_.tuning().sharp_gain * gain;
  return goal;
}

Task<bool> Loop::pursue(LocalSearch& search, SearchState& state, bool checks) {
  Incumbent& incumbent = search.incumbent();
  state.descent = first_goal(incumbent, checks);
  state.descent->supervisor = &search;
  End end;
  int sortings = 0;
  for (bool is_settled = false; !is_settled;) {
    end = co_await follow(search, state, checks);
    bool goes_on = false;
    if (end.ending == Ending::suspended && checks) goes_on = co_await search.may_end_in_window();
    if (goes_on) {
      state.descent = {.step = incumbent.accuracy().arrival()};
      continue;
    }
    if (end.ending == Ending::suspended) search.suspend(state.hessian);
    if (end.ending != Ending::arrived) co_return end.ending == Ending::suspended;
    if (end.row.has<OfSaddle>()) co_return registry_.saddles().admit(incumbent, std::move(end.row));
    // Blocks may have crossed on the last part of the way.
    bool has_crossed = false;
    if (is_listed(end.row) && sortings++ < 2) {
      has_crossed = co_await search.sort_blocks();
    }
    if (has_crossed) {
      state.hessian = Matrix();
      continue;
    }
    is_settled = co_await problem_.job().last_look(incumbent, end.row);
    state.descent = {.step = incumbent.accuracy().arrival()};
  }
  if (is_worth_hessian(incumbent, end.row)) {
    end.row.hessian = co_await measure_hessian(incumbent, state.hessian);
    end.row.is_hessian_rough = false;
  }
  // Each stair may have a smooth minimum of its own.
  if (!knows_stairs_ && problem_.noise().has_stairs()) {
    knows_stairs_ = true;
    registry_.doubt_exact_rows();
  }
  const bool is_new = co_await search.conclude(end.row, state.hessian);
  if (is_new) co_await review_scales(incumbent, end.row, state.hessian);
  co_return is_new&& is_listed(end.row);
}

// The check's own may be too rough to report. Noise that hides much of the basin rules one out.
bool Loop::is_worth_hessian(const Incumbent& incumbent, const Row& row) const {
  // It must leave the run enough to list the row, and others.
  constexpr std::int64_t least_part_of_rest = 4;
  const auto size = static_cast<std::int64_t>(problem_.domain().real_dimension());
  const bool is_affordable = least_part_of_rest * (size * (size + 1) / 2 + size) <=
                             problem_.settings().maxfev - problem_.evaluations();
  return problem_.settings().describes_rows && is_affordable && lacks_hessian(row) &&
         is_listed(row) && row.shape != Shape::irregular && problem_.job().measures_hessians &&
         !has_gradients(problem_) && problem_.domain().real_dimension() > 0 &&
         row.noise_radius.lpNorm<Eigen::Infinity>() < Accuracy::widest &&
         !registry_.rows().has_hessian_at(incumbent.point());
}

// A method that has handed over waits below the other, in case that hands back.
Task<Loop::End> Loop::follow(LocalSearch& search, SearchState& state, bool checks) {
  state.stagnation.pause();
  std::vector<std::unique_ptr<Method>> methods;
  Verdict verdict = Verdict::hand_over(first_kind(state));
  while (verdict.word != Verdict::Word::accept) {
    Ending ending = Ending::arrived;
    if (verdict.word == Verdict::Word::hand_over) {
      methods.push_back(make_method(verdict.kind, state));
    }
    if (verdict.word == Verdict::Word::hand_back) {
      methods.pop_back();
      if (methods.empty()) co_return End{.ending = Ending::failed};
    } else {
      ending = co_await drive(*methods.back(), search);
    }
    if (ending == Ending::suspended || ending == Ending::located) {
      state.hessian = methods.back()->hessian();
    }
    if (ending == Ending::located) ending = co_await prepare_check(search, state, checks);
    if (ending == Ending::merged || ending == Ending::suspended) co_return End{.ending = ending};
    verdict = co_await methods.back()->check(ending);
  }
  co_return End{.row = std::move(verdict.row)};
}

// Whether the end of a first descent is worth its check.
Task<Ending> Loop::prepare_check(LocalSearch& search, SearchState& state, bool checks) {
  const Id floor = co_await registry_.floor_under(search.incumbent());
  if (floor != no_id) {
    search.merge_into(floor);
    co_return Ending::merged;
  }
  search.locate();
  if (!checks || search.is_outside_window()) co_return Ending::suspended;
  const bool has_moved = co_await search.sort_blocks();
  if (has_moved) state.hessian = Matrix();
  if (is_parallel(problem_)) search.announce_arrival();
  co_return Ending::arrived;
}

Task<> Loop::review_scales(Incumbent& incumbent, const Row& row, const Matrix& hessian) {
  if (!may_rescale_ || row.standing == Standing::miss || !problem_.job().may_change_scales) {
    co_return;
  }
  const Scaling& scaling = problem_.scaling();
  if (problem_.tuning().lists_every_row && is_listed(row) && !row.is_level &&
      !scaling.is_requested()) {
    widen_to(problem_, incumbent);
  }
  const double best = problem_.archive().best_value();
  const bool is_best = incumbent.value() <= best + row.tolerance + problem_.noise().luck(best);
  if (scaling.is_requested() || !is_best ||
      !suggests_other_scale(problem_, incumbent, row, hessian)) {
    co_return;
  }
  may_rescale_ = false;
  co_await focus_on(registry_, incumbent, row);
  may_rescale_ = true;
}

}  // namespace glods::detail
