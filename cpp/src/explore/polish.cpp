// Finishes the searches that were parked, the lowest first, and above all the best point.
#include <algorithm>

#include "explore/strategy.hpp"
#include "numerics/knob.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {
namespace {

class Polish final : public Strategy {
 public:
  explicit Polish(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t running) override {
    return wants_best() || (running < 4 && run_.list.best_centre() != no_id);
  }

  [[nodiscard]] double share() const override {
    const Id next = run_.list.best_centre();
    const bool leads = next != no_id && run_.list[next].evaluation == run_.archive.best();
    const auto simplex = static_cast<std::int64_t>(run_.domain.dimension() + 1);
    if ((leads || leading_ > 0) && run_.evaluations() > KNOB(POLISHSTART, 40) * simplex) return KNOB(WLEAD, 1);
    if (run_.evaluations() > 0.95 * static_cast<double>(run_.settings.maxfev)) return 20;
return territory_.wants_all() ? KNOB(WPOLISHA, 0.1) : KNOB(WPOLISH, 0.1);
  }

  Task<> run_episode(Lane& lane) override {
    const Id best = run_.archive.best();
    Walker walker(run_, lane, {.value = run_.archive.best_value(), .evaluation = best}, 1e-3);
    const Id parked = run_.list.best_centre();
    if (parked != no_id && (run_.list[parked].evaluation == best || !wants_best())) {
      walker.resume(parked);
    }
    if (walker.outcome().evaluation != best) {
      co_await territory_.finish(walker);
      co_return;
    }
    const UnderWay under_way(leading_);
    tried_ = best;
    walker.insist();
    if (parked == no_id || run_.list[parked].evaluation != best) {
      take_over(walker);
      walker.join();
    }
    co_await territory_.finish(walker);
  }

 private:
  [[nodiscard]] bool wants_best() const {
    return leading_ == 0 && tried_ != run_.archive.best() && must_finish_best(run_);
  }

  // Ends the search that stands on the same point, if there is one.
  void take_over(const Walker& walker) {
    std::vector<GridIndex::Hit> near;
    run_.list.active_points().nearest(view(walker.point()), 1, infinity, near);
    if (!near.empty() && near.front().distance == 0 && !run_.list[near.front().id].converged) {
      run_.list.deactivate(near.front().id);
    }
  }

  Territory& territory_;
  Run& run_;
  int leading_ = 0;
  Id tried_ = no_id;
};

}  // namespace

bool must_finish_best(const Run& run) {
  if (run.archive.best() == no_id || run.settled == run.archive.best()) return false;
  const std::int64_t budget = run.settings.maxfev;
  const auto simplex = static_cast<std::int64_t>(run.domain.dimension() + 1);
  const std::int64_t reserve = std::min(budget / 2, std::max(budget / 10, 30 * simplex));
  return run.is_closing || run.evaluations() >= budget - reserve;
}

std::unique_ptr<Strategy> make_polish(Territory& territory) { return std::make_unique<Polish>(territory); }

}  // namespace glods::detail
