// The axis scans of `best`. Where the variables interact little, the best dips of the axes through
// the lowest bottom combine into the global minimum.
#include <algorithm>

#include "explore/line_scan.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Scans final : public Strategy {
 public:
  explicit Scans(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t running) override {
    return running == 0 && !territory_.bottoms().empty();
  }

  [[nodiscard]] double share() const override { return 0.8 / (1 + 0.4 * failures_); }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const auto [window, count] = next_grid();
    const Outcome origin = territory_.bottoms().front().outcome;
    Outcome best = origin;
    Outcome runner_up;
    for (const Index axis : shuffled_axes(run_)) {
      LineScan scan(run_, lane, best, axis);
      co_await scan.survey(window, count);
      co_await scan.refine(count);
      best = scan.lowest();
      const std::vector<LineScan::Dip> dips = scan.dips();
      if (!dips.empty() && dips.front().outcome.value < runner_up.value) {
        runner_up = dips.front().outcome;
      }
    }
    const bool improved = best.value < origin.value;
    failures_ = improved ? 0 : failures_ + 1;
    if (!improved) best = runner_up;
    if (best.value == infinity) co_return;
    Walker walker(run_, lane, best, 0.18 * window / count);
    co_await territory_.search(walker);
  }

 private:
  // Whole axes and narrower windows take turns, with ever more points.
  std::pair<double, int> next_grid() {
    const int number = sweeps_++;
    const bool is_whole = number % 2 == 0;
    const double window =
        is_whole ? 1 : (number % 4 == 1 ? 0.21 : 0.058) * run_.random.log_uniform(0.7, 1.4);
    return {window,
            static_cast<int>(std::min(60.0, (is_whole ? 12 : 10) * std::pow(1.15, number)))};
  }

  Territory& territory_;
  Run& run_;
  int sweeps_ = 0;
  double failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_scans(Territory& territory) {
  return std::make_unique<Scans>(territory);
}

}  // namespace glods::detail
