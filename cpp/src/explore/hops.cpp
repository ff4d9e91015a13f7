// Starts searches near good endpoints, since low basins tend to lie together, and often in
// patterns.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Hops final : public Strategy {
 public:
  explicit Hops(Multistart& multistart)
      : multistart_(multistart), run_(multistart.run()), endpoints_(multistart.endpoints()) {}

  bool is_ready(std::size_t /*running*/) override { return !endpoints_.empty(); }

  [[nodiscard]] double share() const override {
    const Tuning& tuning = run_.tuning;
    if (multistart_.is_crowded()) {
      return tuning.crowded_hop_share / (1 + std::min(tuning.crowded_hop_fading * misses_, 8.0));
    }
    const double usual = endpoints_.size() > 1 ? tuning.hop_share : tuning.lone_hop_share;
    return usual / (1 + tuning.hop_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    auto [point, step] = propose();
    make_admissible(run_.domain, point);
    const Reply start = co_await lane.evaluate(view(point));
    ++misses_;
    if (start.value == infinity) co_return;
    const bool known = co_await multistart_.leads_to_known(
        lane, start, std::min(1, whole(run_.tuning.path_targets)));
    if (known) co_return;
    Incumbent incumbent(run_, lane, start,
                        std::clamp(step, run_.accuracy().step(), run_.settings.step));
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new && multistart_.is_worth_listing(incumbent.value())) misses_ = 0;
  }

 private:
  struct Hop {
    Vector point;
    double step;
  };

  Hop propose() {
    const Vector origin =
        run_.working_point(multistart_.pick_endpoint(whole(run_.tuning.hop_origins)).evaluation);
    if (run_.tuning.axis_hops > 0 && run_.random.uniform() < run_.tuning.axis_hops) {
      return along_an_axis(origin);
    }
    const double kind = endpoints_.size() < 3 ? 1 : run_.random.uniform();
    if (kind < run_.tuning.middle_hops) return into_the_middle();
    if (kind < run_.tuning.guided_hops) return along_the_pattern(origin);
    const double distance = run_.domain.core() * run_.random.log_uniform(run_.tuning.shortest_hop,
                                                                         run_.tuning.longest_hop);
    return {.point = origin + distance * random_direction(origin.size(), run_.random),
            .step = run_.tuning.hop_step * distance};
  }

  // A scan misses a variable's better basin if that is lower only once the others have followed.
  Hop along_an_axis(const Vector& origin) {
    Vector point = origin;
    const auto axis = static_cast<Index>(run_.random.below(point.size()));
    point[axis] = run_.random.uniform();
    return {.point = point, .step = run_.tuning.axis_step * std::abs(point[axis] - origin[axis])};
  }

  // Repeats the way between two neighbouring endpoints, forwards or backwards.
  Hop along_the_pattern(const Vector& origin) {
    const Vector from = run_.working_point(multistart_.pick_endpoint(20).evaluation);
    const Vector way = multistart_.way_to_neighbour(from, run_.random.below(origin.size() + 1));
    const double sign = run_.random.uniform() < 0.5 ? 1 : -1;
    return {.point = origin + sign * way, .step = run_.tuning.pattern_step * way.norm()};
  }

  // The lowest endpoints may surround a lower one.
  Hop into_the_middle() {
    const auto most = std::min<std::size_t>(endpoints_.size(), 3 * simplex_size(run_));
    const std::size_t count = 2 + run_.random.below(most - 1);
    const Vector lowest = run_.working_point(endpoints_.front().reply.evaluation);
    Vector middle = Vector::Zero(lowest.size());
    for (const Endpoint& endpoint : std::span(endpoints_).first(count)) {
      middle += run_.working_point(endpoint.reply.evaluation, lowest) / static_cast<double>(count);
    }
    return {.point = middle, .step = run_.tuning.middle_step * (middle - lowest).norm()};
  }

  Multistart& multistart_;
  Run& run_;
  const std::vector<Endpoint>& endpoints_;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_hops(Multistart& multistart) {
  return std::make_unique<Hops>(multistart);
}

}  // namespace glods::detail
