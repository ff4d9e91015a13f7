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
  explicit Finish(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t running) override {
    if (tried_ == run_.archive.best()) return false;
    // A search that has been overtaken must not hold up the new best point.
    if (running > 0 &&
        (running > 2 || leader_ == nullptr || leader_->lowest() == run_.archive.best_value())) {
      return false;
    }
    const bool is_due = run_.evaluations() > whole(run_.tuning.finish_delay) * simplex_size(run_);
    return must_finish_best(run_) || (is_due && (best_is_parked(run_) || is_forgotten()));
  }

  [[nodiscard]] double share() const override {
    const double spent = static_cast<double>(run_.evaluations()) /
                         static_cast<double>(run_.settings.planned_evaluations);
    return run_.tuning.finish_share + 10 * square(spent);
  }

  Task<> run_episode(Lane& lane) override {
    tried_ = run_.archive.best();
    leader_ = &lane;
    lane.note(run_.archive.best_value());
    Incumbent incumbent(run_, lane, {.value = run_.archive.best_value(), .evaluation = tried_},
                        1e-3);
    incumbent.insist();
    if (best_is_parked(run_)) {
      incumbent.resume(run_.list.best_centre());
    } else {
      take_over(incumbent);
      if (!run_.outputs.any()) incumbent.join();
    }
    co_await multistart_.finish(incumbent);
  }

 private:
  // A best point that was met in passing belongs to no search. Its long stay shows that.
  [[nodiscard]] bool is_forgotten() const {
    const Id best = run_.archive.best();
    return best != no_id && best != run_.settled && run_.archive.size() - best > best / 3;
  }

  // Ends the search that stands on the same point, if there is one.
  void take_over(const Incumbent& incumbent) {
    std::vector<GridIndex::Hit> near;
    run_.list.active_points().nearest(view(incumbent.point()), 1, infinity, near);
    if (!near.empty() && near.front().distance == 0 && !run_.list[near.front().id].converged) {
      run_.list.deactivate(near.front().id);
    }
  }

  Multistart& multistart_;
  Run& run_;
  const Lane* leader_ = nullptr;
  Id tried_ = no_id;
};

class Polish final : public Strategy {
 public:
  explicit Polish(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override {
    return run_.list.best_centre() != no_id && !best_is_parked(run_);
  }

  [[nodiscard]] double share() const override {
    // Finishing a search is cheap, unless it ends on a kink.
    return multistart_.has_kinks() ? run_.tuning.kinked_polish_share : run_.tuning.polish_share;
  }

  Task<> run_episode(Lane& lane) override {
    const Id parked = run_.list.best_centre();
    const Entry entry = run_.list[parked];
    Incumbent incumbent(run_, lane, {.value = entry.value, .evaluation = entry.evaluation},
                        entry.step);
    incumbent.resume(parked);
    co_await multistart_.finish(incumbent);
  }

 private:
  Multistart& multistart_;
  Run& run_;
};

}  // namespace

bool must_finish_best(const Run& run) {
  if (run.archive.best() == no_id || run.settled == run.archive.best()) return false;
  const std::int64_t budget = run.settings.planned_evaluations;
  const std::int64_t reserve = std::min(budget / 2, std::max(budget / 6, 30 * simplex_size(run)));
  return run.is_closing || run.evaluations() >= budget - reserve;
}

std::unique_ptr<Strategy> make_finish(Multistart& multistart) {
  return std::make_unique<Finish>(multistart);
}

std::unique_ptr<Strategy> make_polish(Multistart& multistart) {
  return std::make_unique<Polish>(multistart);
}

}  // namespace glods::detail
