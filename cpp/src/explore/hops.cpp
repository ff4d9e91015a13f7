// Starts searches at random distances from good bottoms, since low basins tend to lie together.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "numerics/knob.hpp"

namespace glods::detail {
namespace {

class Hops final : public Strategy {
 public:
  explicit Hops(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t /*running*/) override { return territory_.bottoms().size() >= KNOB(HOPMIN, 2); }

  [[nodiscard]] double share() const override {
    return territory_.wants_all() ? KNOB(WHOPA, 0.15) : KNOB(WHOP, 0.7);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const std::vector<Bottom>& bottoms = territory_.bottoms();
    const double reach = territory_.wants_all() ? bottoms.size() + 1 : std::min<double>(bottoms.size() + 1, KNOB(HOPRANK, 3));
    const auto rank = static_cast<std::size_t>(run_.random.log_uniform(1, reach)) - 1;
    const Vector origin = run_.working_point(bottoms[std::min(rank, bottoms.size() - 1)].outcome.evaluation);
    const double distance = run_.random.log_uniform(KNOB(HOPLOW, 0.01), KNOB(HOPHIGH, 0.5));
    Vector point = origin + distance * random_direction(origin.size(), run_.random);
    run_.domain.snap(writable(point));
    restore_feasibility(run_.domain, point);
    const Outcome start = co_await lane.evaluate(view(point));
    if (start.value == infinity) co_return;
    const bool known = co_await territory_.leads_to_known(lane, start, KNOB(HOPBOT, 1));
    if (known) co_return;
    Walker walker(run_, lane, start, std::min(distance * KNOB(HOPSTEP, 0.3), run_.settings.step));
    co_await territory_.search(walker);
  }

 private:
  Territory& territory_;
  Run& run_;
};

}  // namespace

std::unique_ptr<Strategy> make_hops(Territory& territory) { return std::make_unique<Hops>(territory); }

}  // namespace glods::detail
