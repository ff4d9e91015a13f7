// The axis scans of `best`. Where the variables interact little, the best dips of the axes through
// the lowest endpoint combine into the global minimum.
#include <algorithm>

#include "explore/line_scan.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Scans final : public Strategy {
 public:
  explicit Scans(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t running) override {
    return running == 0 && !multistart_.endpoints().empty();
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.scan_share / (1 + run_.tuning.scan_fading * failures_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const auto [window, count] = next_grid();
    const Reply origin = multistart_.endpoints().front().reply;
    Reply best = origin;
    Reply runner_up;
    for (const Index axis : shuffled_axes(run_)) {
      LineScan scan(run_, lane, best, axis);
      co_await scan.survey(window, count);
      co_await scan.refine(count);
      best = scan.lowest();
      const std::vector<LineScan::Dip> dips = scan.dips();
      if (!dips.empty() && dips.front().reply.value < runner_up.value) {
        runner_up = dips.front().reply;
      }
    }
    const bool improved = best.value < origin.value;
    failures_ = improved ? 0 : failures_ + 1;
    if (!improved) best = runner_up;
    if (best.value == infinity) co_return;
    Incumbent incumbent(run_, lane, best, run_.tuning.scan_step * window / count);
    co_await multistart_.search(incumbent);
  }

 private:
  // Whole axes and narrower windows take turns, with ever more points.
  std::pair<double, int> next_grid() {
    const int number = sweeps_++;
    const bool is_whole = number % 2 == 0;
    const double window =
        is_whole ? 1
                 : (number % 4 == 1 ? run_.tuning.wide_scan : run_.tuning.narrow_scan) *
                       run_.random.log_uniform(0.7, 1.4);
    return {window, static_cast<int>(std::min(
                        60.0, (is_whole ? 12 : 10) * std::pow(run_.tuning.scan_growth, number)))};
  }

  Multistart& multistart_;
  Run& run_;
  int sweeps_ = 0;
  double failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_scans(Multistart& multistart) {
  return std::make_unique<Scans>(multistart);
}

}  // namespace glods::detail
