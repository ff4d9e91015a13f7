#include "schedule/loop.hpp"

#include <algorithm>

#include "methods/outputs.hpp"
#include "methods/saddle.hpp"
#include "methods/steps/saddle_steps.hpp"

namespace glods::detail {

namespace {

// Ends a climb that has reached a known saddle.
class SaddleWatch final : public Supervisor {
 public:
  SaddleWatch(const Saddles& saddles, const Incumbent& incumbent)
      : saddles_(saddles), incumbent_(incumbent) {}

  bool is_challenged(const Step& step) override {
    return (step.aim.size() > 0 || step.ending) && saddles_.has_met(incumbent_);
  }
  Task<bool> merges() override { co_return true; }

 private:
  const Saddles& saddles_;
  const Incumbent& incumbent_;
};

}  // namespace

Task<bool> Loop::run(StartGenerator& generator, Lane& lane) {
  const Proposal start = co_await generator.propose(lane);
  if (!start || start->reply.value == infinity) co_return false;
  if (start->uphill.size() > 0) co_return co_await climb(*start, lane);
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

Task<bool> Loop::climb(SearchStart start, Lane& lane) {
  Incumbent incumbent({problem_, lane}, start.reply, start.step);
  LocalQuadratic model(incumbent, registry_.usual_curvature());
  SaddleWatch watch(saddles_, incumbent);
  Ending ending = Ending::failed;
  const bool is_measured = co_await model.measure(false);
  if (is_measured) ending = co_await climb_to_saddle(model, start.uphill, start.drags, watch);
  std::optional<SaddlePoint> found;
  if (ending == Ending::arrived) found = co_await verify_saddle(model);
  if (!found || saddles_.has_met(incumbent)) {
    ++saddles_.fruitless;
    co_return false;
  }
  const Reply top = incumbent.reply();
  const LocalQuadratic at_top = model;
  const std::size_t number = saddles_.add(top.evaluation, found->row);
  const std::size_t edges = saddles_.graph().edges.size();
  std::vector<Id> way = {top.evaluation};
  for (const std::size_t side : {0, 1}) {
    model.restore(at_top, top);
    const Vector downhill = (side == 0 ? 1.0 : -1.0) * found->downhill;
    const std::vector<Id> path = co_await follow_steepest_descent(model, downhill);
    if (path.empty()) break;
    std::ranges::reverse(way);
    way.insert(way.end(), path.begin(), path.end());
    LocalSearch search(registry_, lane,
                       {.reply = incumbent.reply(),
                        .step = incumbent.step(),
                        .stride = path_stride,
                        .must_finish = true,
                        .leaves_saddle = true});
    co_await pursue(search, true);
    way.push_back(search.incumbent().reply().evaluation);
    saddles_[number].ends.at(side) = search.tally();
  }
  saddles_[number].path = std::move(way);
  const Saddles::Graph graph = saddles_.graph();
  const auto own = std::ranges::find(graph.saddles, &saddles_[number]) - graph.saddles.begin();
  const bool is_find = graph.edges.size() > edges && std::cmp_less(own, graph.edges.size()) &&
                       graph.edges[own][0] < registry_.wanted_rows();
  saddles_.fruitless = is_find ? 0 : saddles_.fruitless + 1;
  co_return is_find;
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
  // A new row has passes that no climb has looked for.
  if (is_new && search.incumbent().value() <= registry_.window_top()) saddles_.fruitless = 0;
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
  // New warps would clear the rows that saddles lead to.
  if (is_focusing_ || saddles_.size() > 0 || inspection.row.standing == Standing::miss) co_return;
  if (problem_.tuning.lists_every_row && is_listed(inspection.row) && !inspection.is_level) {
    next_warps_ = widen_to(incumbent);
  }
  const double best = problem_.archive.best_value();
  const bool is_best = incumbent.value() <= best + inspection.tolerance + problem_.noise.luck(best);
  if (next_warps_ || !is_best || !suggests_other_scale(problem_, incumbent, inspection, hessian))
    co_return;
  is_focusing_ = true;
  next_warps_ = co_await focus_on(registry_, incumbent, inspection);
  is_focusing_ = false;
  if (saddles_.size() > 0) next_warps_.reset();
}

}  // namespace glods::detail
