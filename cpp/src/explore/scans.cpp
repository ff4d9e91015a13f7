// The axis scans of `best`. Where the variables interact little, the best dips of the axes through
// the lowest endpoint combine into the global minimum. Other axes than the box's may do that too.
#include <algorithm>

#include "explore/hidden_axes.hpp"
#include "explore/ripple_walk.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Scans final : public Strategy {
 public:
  explicit Scans(Multistart& multistart)
      : multistart_(multistart), run_(multistart.run()), tuning_(run_.tuning) {}

  bool is_ready(std::size_t running) override {
    return running == 0 && !multistart_.endpoints().empty();
  }

  [[nodiscard]] double share() const override {
    return tuning_.scan_share / (1 + tuning_.scan_fading * failures_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const Reply origin = multistart_.endpoints().front().reply;
    return is_time_to_look(origin) ? look_for_axes(lane, origin) : sweep(lane, origin);
  }

 private:
  struct Grid {
    double window;
    int count;
    bool is_walk;  // Then each line follows the ripples instead.
  };

  // Each look waits three times as long as the last. It needs exact second differences.
  [[nodiscard]] bool is_time_to_look(Reply origin) const {
    const auto reals = static_cast<double>(run_.domain.real_dimension());
    return hidden_.size() == 0 && sweeps_ >= tuning_.hidden_delay * std::pow(3, looks_) &&
           multistart_.discoveries() > 2 && reals > 1 && reals <= tuning_.most_coupled_variables &&
           !run_.domain.constrained() && !run_.outputs.any() && !run_.noise.is_coarse(origin.value);
  }

  Task<> look_for_axes(Lane& lane, Reply origin) {
    ++looks_;
    hidden_ = co_await find_hidden_axes(run_, lane, origin);
    if (hidden_.size() > 0) failures_ = sweeps_ = 0;
  }

  Task<> sweep(Lane& lane, Reply origin) {
    const Grid grid = next_grid();
    RippleWalk walk(tuning_.first_probe * run_.domain.core());
    Reply best = origin;
    Reply runner_up;
    for (const Index axis : shuffled_axes(run_)) {
      LineScan line = axis < hidden_.cols() ? LineScan(run_, lane, best, hidden_.col(axis))
                                            : LineScan(run_, lane, best, axis);
      if (grid.is_walk && std::cmp_less(axis, run_.domain.real_dimension())) {
        co_await walk.follow(line);
      } else {
        co_await line.survey(grid.window, grid.count);
        co_await line.refine(grid.count);
      }
      best = line.lowest();
      const std::vector<LineScan::Dip> dips = line.dips();
      if (!dips.empty() && dips.front().reply.value < runner_up.value) {
        runner_up = dips.front().reply;
      }
    }
    const bool improved = best.value < origin.value;
    failures_ = improved ? 0 : failures_ + 1;
    // They may hold only near where they were found.
    if (failures_ >= tuning_.hidden_patience) hidden_.resize(0, 0);
    if (!improved) best = runner_up;
    if (best.value == infinity) co_return;
    const double spacing = grid.is_walk ? walk.shortest() : grid.window / grid.count;
    Incumbent incumbent(run_, lane, best, tuning_.scan_step * spacing);
    co_await multistart_.search(incumbent);
  }

  // Whole axes and narrower windows take turns, with ever more points.
  Grid next_grid() {
    const int number = sweeps_++;
    const bool is_whole = number % 2 == 0;
    const double window = is_whole ? 1
                                   : (number % 4 == 1 ? tuning_.wide_scan : tuning_.narrow_scan) *
                                         run_.random.log_uniform(0.7, 1.4);
    const double count = (is_whole ? 12 : 10) * std::pow(tuning_.scan_growth, number);
    return {.window = window,
            .count = static_cast<int>(std::min(60.0, count)),
            .is_walk = number % 8 == 1 && !run_.outputs.any()};
  }

  Multistart& multistart_;
  Run& run_;
  const Tuning& tuning_;
  Matrix hidden_;  // These take the place of the real axes, unless it is empty.
  int looks_ = 0;
  int sweeps_ = 0;
  int failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_scans(Multistart& multistart) {
  return std::make_unique<Scans>(multistart);
}

}  // namespace glods::detail
