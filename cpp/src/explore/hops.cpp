// Starts searches near good bottoms, since low basins tend to lie together, and often in patterns.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Hops final : public Strategy {
 public:
  explicit Hops(Territory& territory)
      : territory_(territory), run_(territory.run()), bottoms_(territory.bottoms()) {}

  bool is_ready(std::size_t /*running*/) override { return !bottoms_.empty(); }

  [[nodiscard]] double share() const override {
    if (!territory_.wants_all()) return bottoms_.size() > 1 ? 1.4 : 0.1;
    if (territory_.is_crowded()) return 2 / (1 + std::min(0.03 * misses_, 8.0));
    return 0.5 / (1 + 0.3 * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    auto [point, step] = propose();
    make_admissible(run_.domain, point);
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

  Hop propose() {
    const Vector origin =
        run_.working_point(territory_.pick_bottom(territory_.wants_all() ? 100 : 2).evaluation);
    const double kind = bottoms_.size() < 3 ? 1 : run_.random.uniform();
    if (kind < 0.07) return into_the_middle();
    if (kind < 0.37) return along_the_pattern(origin);
    const double distance = run_.random.log_uniform(0.012, 0.5);
    return {.point = origin + distance * random_direction(origin.size(), run_.random),
            .step = 0.7 * distance};
  }

  // Repeats the way between two neighbouring bottoms, forwards or backwards.
  Hop along_the_pattern(const Vector& origin) {
    const Vector from = run_.working_point(territory_.pick_bottom(20).evaluation);
    const Vector way = territory_.way_to_neighbour(from, run_.random.below(origin.size() + 1));
    const double sign = run_.random.uniform() < 0.5 ? 1 : -1;
    return {.point = origin + sign * way, .step = 0.07 * way.norm()};
  }

  // The lowest bottoms may surround a lower one.
  Hop into_the_middle() {
    const auto most = std::min<std::size_t>(bottoms_.size(), 3 * simplex_size(run_));
    const std::size_t count = 2 + run_.random.below(most - 1);
    Vector middle = Vector::Zero(static_cast<Index>(run_.domain.dimension()));
    for (const Bottom& bottom : std::span(bottoms_).first(count)) {
      middle += run_.working_point(bottom.outcome.evaluation) / static_cast<double>(count);
    }
    return {
        .point = middle,
        .step = 0.15 * (middle - run_.working_point(bottoms_.front().outcome.evaluation)).norm()};
  }

  Territory& territory_;
  Run& run_;
  const std::vector<Bottom>& bottoms_;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_hops(Territory& territory) {
  return std::make_unique<Hops>(territory);
}

}  // namespace glods::detail
