// Scans each axis through a good bottom. Where the variables interact little, the best dips of
// the axes combine into the global minimum, and the other dips lead to neighbouring minimisers.
#include <algorithm>
#include <array>
#include <numeric>

#include "explore/line_scan.hpp"
#include "explore/strategy.hpp"
#include "numerics/knob.hpp"

namespace glods::detail {
namespace {

class Scans final : public Strategy {
 public:
  explicit Scans(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t running) override {
    return !territory_.bottoms().empty() && running < (territory_.wants_all() ? territory_.bottoms().size() : 1);
  }

  [[nodiscard]] double share() const override {
    if (territory_.wants_all()) return KNOB(WSCANA, 0.5) / (1 + std::min(KNOB(SCANFADEA, 1) * failures_, 20.0));
    return KNOB(WSCAN, 0.8) / (1 + KNOB(SCANFADE, 0.4) * failures_);
  }

  Task<> run_episode(Lane& lane) override {
    std::vector<Bottom>& bottoms = territory_.bottoms();
    if (!territory_.wants_all()) return sweep(lane, bottoms.front().outcome, sweeps_++);
    // Lower bottoms come first, and are scanned more often.
    const auto turn = [&](const Bottom& bottom) { return (bottom.scans + KNOB(TURN, 0.1)) * (&bottom - bottoms.data() + 10); };
    Bottom& bottom = *std::ranges::min_element(bottoms, {}, turn);
    return list_dips(lane, bottom.outcome, bottom.scans++);
  }

 private:
  std::vector<Index> shuffled_axes() {
    std::vector<Index> axes(run_.domain.dimension());
    std::iota(axes.begin(), axes.end(), Index{0});
    for (std::size_t left = axes.size(); left > 1; --left) std::swap(axes[left - 1], axes[run_.random.below(left)]);
    return axes;
  }

  // Whole axes and narrower windows take turns, with ever more points.
  Task<> sweep(Lane& lane, Outcome origin, int number) {
    ++run_.iterations;
    const double window = number % 2 == 0 ? 1 : (number % 4 == 1 ? KNOB(WIN1, 0.21) : KNOB(WIN2, 0.058)) * run_.random.log_uniform(0.7, 1.4);
    const int count = std::min(KNOB(MAXCOUNT, 60), (window == 1 ? KNOB(COUNT, 12) : KNOB(COUNTW, 10)) * std::pow(KNOB(COUNTG, 1.15), number));
    Outcome best = origin;
    Outcome runner_up;
    for (const Index axis : shuffled_axes()) {
      LineScan scan(run_, lane, best, axis);
      co_await scan.survey(window, count);
      co_await scan.refine(count * KNOB(REFS, 1));
      best = scan.lowest();
      const std::vector<LineScan::Dip> dips = scan.dips();
      if (!dips.empty() && dips.front().outcome.value < runner_up.value) runner_up = dips.front().outcome;
    }
    const bool improved = best.value < origin.value;
    failures_ = improved ? 0 : failures_ + 1;
    if (!improved) best = runner_up;
    if (best.value == infinity || (!improved && !KNOB(RUNNER, 1))) co_return;
    Walker walker(run_, lane, best, KNOB(SCANSTEP, 0.18) * window / count);
    co_await territory_.search(walker);
  }

  Task<> list_dips(Lane& lane, Outcome origin, int number) {
    ++run_.iterations;
    ++failures_;
const int count = std::min(100.0, KNOB(COUNTA, 12) * (1 + number) * run_.random.log_uniform(1, 3));
    const double window = number % 3 == 2 ? run_.random.log_uniform(0.03, 0.3) : 1;
    for (const Index axis : shuffled_axes()) {
      LineScan scan(run_, lane, origin, axis);
      co_await scan.survey(window, count);
      const std::vector<LineScan::Dip> dips = scan.dips();
      int misses = 0;
      for (const auto& [outcome, width] : dips) {
        const bool known = co_await territory_.leads_to_known(lane, outcome, 1);
        if (known) continue;
        Walker walker(run_, lane, outcome, width / 4);
        const bool is_new = co_await territory_.search(walker);
if (is_new && (!territory_.is_crowded() || walker.value() <= territory_.bar())) failures_ = 0;
if (territory_.is_crowded() && ++misses >= KNOB(MISSES, 2)) break;
      }
    }
  }

  Territory& territory_;
  Run& run_;
  int sweeps_ = 0;
  int failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_scans(Territory& territory) { return std::make_unique<Scans>(territory); }

}  // namespace glods::detail
