// Takes parked searches on to certified minimisers: above all the best point, and then the others
// from the lowest up.
#include <algorithm>

#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

bool best_is_parked(Run& run) {
  const Id next = run.list.best_centre();
  return next != no_id && run.list[next].evaluation == run.archive.best();
}

class Finish final : public Strategy {
 public:
  explicit Finish(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t running) override {
    if (tried_ == run_.archive.best()) return false;
    // A search that has been overtaken must not hold up the new best point.
    if (running > 0 &&
        (running > 2 || leader_ == nullptr || leader_->lowest() == run_.archive.best_value())) {
      return false;
    }
    const bool is_due = run_.evaluations() > 45 * simplex_size(run_);
    return must_finish_best(run_) || (is_due && best_is_parked(run_));
  }

  [[nodiscard]] double share() const override {
    const double spent = static_cast<double>(run_.evaluations()) /
                         static_cast<double>(run_.settings.planned_evaluations);
    return 1.6 + 10 * square(spent);
  }

  Task<> run_episode(Lane& lane) override {
    tried_ = run_.archive.best();
    leader_ = &lane;
    lane.note(run_.archive.best_value());
    Walker walker(run_, lane, {.value = run_.archive.best_value(), .evaluation = tried_}, 1e-3);
    walker.insist();
    if (best_is_parked(run_)) {
      walker.resume(run_.list.best_centre());
    } else {
      take_over(walker);
      walker.join();
    }
    co_await territory_.finish(walker);
  }

 private:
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
  const Lane* leader_ = nullptr;
  Id tried_ = no_id;
};

class Polish final : public Strategy {
 public:
  explicit Polish(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t /*running*/) override {
    return run_.list.best_centre() != no_id && !best_is_parked(run_);
  }

  [[nodiscard]] double share() const override {
    if (!territory_.wants_all()) return 0.1;
    // Finishing a search is cheap, unless it ends on a kink.
    return territory_.has_kinks() ? 0.2 : 1;
  }

  Task<> run_episode(Lane& lane) override {
    const Id parked = run_.list.best_centre();
    const Entry entry = run_.list[parked];
    Walker walker(run_, lane, {.value = entry.value, .evaluation = entry.evaluation}, entry.step);
    walker.resume(parked);
    co_await territory_.finish(walker);
  }

 private:
  Territory& territory_;
  Run& run_;
};

}  // namespace

bool must_finish_best(const Run& run) {
  if (run.archive.best() == no_id || run.settled == run.archive.best()) return false;
  const std::int64_t budget = run.settings.planned_evaluations;
  const std::int64_t reserve = std::min(budget / 2, std::max(budget / 6, 30 * simplex_size(run)));
  return run.is_closing || run.evaluations() >= budget - reserve;
}

std::unique_ptr<Strategy> make_finish(Territory& territory) {
  return std::make_unique<Finish>(territory);
}

std::unique_ptr<Strategy> make_polish(Territory& territory) {
  return std::make_unique<Polish>(territory);
}

}  // namespace glods::detail
