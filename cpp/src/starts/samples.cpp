#include "starts/samples.hpp"

#include <algorithm>

#include "problem/feasibility.hpp"

namespace glods::detail {

Samples::Samples(const Registry& registry, const Options& options)
    : registry_(registry),
      problem_(registry.problem()),
      sampler_(problem_, options),
      set_(problem_),
      are_the_users_(options.generator) {}

void Samples::refresh() {
  const std::vector<Id>& leads = registry_.hill_valley().leads();
  for (; leads_taken_ < leads.size(); ++leads_taken_) set_.add(leads[leads_taken_], false);
  if (round_left_ > 0 || is_lined_up_) return;
  const Tuning& tuning = problem_.tuning();
  const auto size = static_cast<double>(problem_.domain().dimension());
  const bool is_choosy = are_explained || registry_.evidence().endpoints.are_crowded();
  if (are_explained) set_.add_strays();
  set_.line_up(is_choosy ? tuning.choosy_fraction : tuning.start_fraction,
               !problem_.job().screens_starts
                   ? 1
                   : 2 + static_cast<std::size_t>(size / tuning.variables_per_neighbour));
  is_lined_up_ = sampler_.has_more();
}

Task<int> Samples::draw(Lane& lane) {
  problem_.count_steps();
  if (round_left_ == 0) {
    const std::int64_t first = problem_.settings().search_size;
    // A later round has two simplices, or a part of all so far: less if the known basins explain
    // those.
    constexpr std::int64_t simplices_at_first = 5;
    constexpr std::int64_t growth = 3;
    constexpr std::int64_t slow_growth = 6;
    round_left_ = drawn_ == 0 ? first
                              : std::max(2 * first / simplices_at_first + 1,
                                         drawn_ / (are_explained ? slow_growth : growth));
    sampler_.begin_batch(round_left_);
    is_lined_up_ = false;
  }
  // Restoring feasibility is costly, and the engine must be able to give up between the tries.
  constexpr int usual_batch = 32;
  const int most = problem_.domain().constrained() ? 1 : usual_batch;
  int count = 0;
  for (Vector point(problem_.domain().dimension()); count < most && round_left_ > 0; ++count) {
    if (!sampler_.next(point)) {
      round_left_ = 0;
      break;
    }
    --round_left_;
    if (sampler_.generated().empty()) {
      // Samples in one ordering lie closer together.
      point = problem_.canonical(point);
      make_admissible(problem_.domain(), point);
      lane.submit(view(point));
    } else {
      submit_user_point(problem_, lane, sampler_.generated());
    }
  }
  drawn_ += count;
  for (int index = 0; index < count; ++index) {
    const Reply reply = co_await lane.next();
    if (reply.value < infinity) set_.add(reply.evaluation, false);
  }
  co_return count;
}

void submit_user_point(const Problem& problem, Lane& lane, View x) {
  if (problem.domain().feasible(x)) {
    lane.submit_user_point(x);
    return;
  }
  Vector point(problem.domain().dimension());
  problem.domain().to_working(x, writable(point));
  make_admissible(problem.domain(), point);
  lane.submit(view(point));
}

}  // namespace glods::detail
