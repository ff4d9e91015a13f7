// Starts searches near good bottoms, since low basins tend to lie together, and often in patterns.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "numerics/knob.hpp"

namespace glods::detail {
namespace {

class Hops final : public Strategy {
 public:
  explicit Hops(Territory& territory) : territory_(territory), run_(territory.run()), bottoms_(territory.bottoms()) {}

  bool is_ready(std::size_t /*running*/) override { return !bottoms_.empty(); }

  [[nodiscard]] double share() const override {
    if (!territory_.wants_all()) return KNOB(WHOP, 1.4) * (bottoms_.size() > 1 ? 1 : KNOB(WHOP1, 0.081));
    return territory_.is_crowded() ? KNOB(WHOPC, 2) / (1 + std::min(KNOB(HOPFADEC, 0.03) * misses_, 8.0)) : KNOB(WHOPA, 0.5) / (1 + KNOB(HOPFADE, 0.3) * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    auto [point, step] = propose();
    run_.domain.snap(writable(point));
    restore_feasibility(run_.domain, point);
    const Outcome start = co_await lane.evaluate(view(point));
    ++misses_;
    if (start.value == infinity) co_return;
    const bool known = co_await territory_.leads_to_known(lane, start, 1);
    if (known) co_return;
    Walker walker(run_, lane, start, std::clamp(step, run_.settings.xtol, run_.settings.step));
    const bool is_new = co_await territory_.search(walker);
    if (is_new && territory_.is_worth_listing(walker.value())) misses_ = 0;
  }

 private:
  struct Hop {
    Vector point;
    double step;
  };

  // One of the `count` lowest bottoms, the lower the likelier.
  Vector pick(double count) {
    const double reach = std::min(static_cast<double>(bottoms_.size()), count) + 1;
    const auto rank = static_cast<std::size_t>(run_.random.log_uniform(1, reach)) - 1;
    return run_.working_point(bottoms_[std::min(rank, bottoms_.size() - 1)].outcome.evaluation);
  }

  Hop propose() {
    const Vector origin = pick(territory_.wants_all() ? KNOB(HOPRANKA, 100) : KNOB(HOPRANK, 2));
    const double kind = bottoms_.size() < 3 ? 1 : run_.random.uniform();
    if (kind < KNOB(PMEAN, 0.068)) return into_the_middle();
    if (kind < KNOB(PMEAN, 0.068) + KNOB(PDIFF, 0.3)) {
      // Repeats the way between two neighbouring bottoms, forwards or backwards.
      const Vector from = pick(KNOB(DIFFRANK, 20));
      const Vector way = territory_.way_to_neighbour(from, run_.random.below(origin.size() + 1));
      const double sign = run_.random.uniform() < 0.5 ? 1 : -1;
      return {.point = origin + sign * way, .step = KNOB(DIFFSTEP, 0.067) * way.norm()};
    }
    const double distance = run_.random.log_uniform(KNOB(HOPLOW, 0.012), KNOB(HOPHIGH, 0.48));
    return {.point = origin + distance * random_direction(origin.size(), run_.random), .step = KNOB(HOPSTEP, 0.73) * distance};
  }

  // The lowest bottoms may surround a lower one.
  Hop into_the_middle() {
    const auto most = std::min<std::size_t>(bottoms_.size(), KNOB(MEANN, 3) * simplex_size(run_));
    const std::size_t count = 2 + run_.random.below(most - 1);
    Vector middle = Vector::Zero(static_cast<Index>(run_.domain.dimension()));
    for (const Bottom& bottom : std::span(bottoms_).first(count)) {
      middle += run_.working_point(bottom.outcome.evaluation) / static_cast<double>(count);
    }
    return {.point = middle, .step = KNOB(MEANSTEP, 0.15) * (middle - run_.working_point(bottoms_.front().outcome.evaluation)).norm()};
  }

  Territory& territory_;
  Run& run_;
  const std::vector<Bottom>& bottoms_;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_hops(Territory& territory) { return std::make_unique<Hops>(territory); }

}  // namespace glods::detail
