// Follows the weakest directions of each of the first basins outwards. The lowest pass mostly lies
// that way, and where f is steep all around, few samples would land behind it.
#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

constexpr double first_distance = 0.01;
constexpr double growth = 1.4;

class Valleys final : public Strategy {
 public:
  explicit Valleys(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        rays_each_(2 * std::min<std::size_t>(run_.domain.dimension(), 3)) {}

  bool is_ready(std::size_t /*running*/) override {
    return rays_ / rays_each_ <
           std::min<std::size_t>(multistart_.basins().size(), whole(run_.tuning.valley_basins));
  }

  [[nodiscard]] double share() const override { return run_.tuning.scan_share; }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const Basins::Basin basin = multistart_.basins()[rays_ / rays_each_];
    const auto ray = static_cast<Index>(rays_++ % rays_each_);
    const Vector way = (ray % 2 == 0 ? 1 : -1) * spectrum_of(basin.metric).vectors.col(ray / 2);
    Reply last = {.value = -infinity};
    Reply dip;
    double distance = first_distance * run_.domain.core();
    while (distance < 0.5) {
      Vector point = basin.centre + distance * way;
      make_admissible(run_.domain, point);
      const Reply reply = co_await lane.evaluate(view(point));
      const bool falls = reply.value < last.value - run_.noise.margin(last.value);
      if (!falls && dip.value < infinity) break;
      if (falls) dip = reply;
      last = reply;
      distance *= growth;
    }
    if (dip.value == infinity) co_return;
    const bool known = co_await multistart_.leads_to_known(lane, dip, 1);
    if (known) co_return;
    Incumbent incumbent(run_, lane, dip, run_.tuning.pattern_step * distance);
    co_await multistart_.search(incumbent);
  }

 private:
  Multistart& multistart_;
  Run& run_;
  std::size_t rays_each_;
  std::size_t rays_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_valleys(Multistart& multistart) {
  return std::make_unique<Valleys>(multistart);
}

}  // namespace glods::detail
