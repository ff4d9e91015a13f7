// The clouds of `all`, which look for the bottom of every funnel. Many modest ones scout, since one
// that is too wide always ends in the same funnel. Where they end short of a bottom is a hollow,
// and ever larger clouds return to the hollows that are lowest for their distance from the bottoms.
#include <algorithm>
#include <numeric>

#include "explore/deflation.hpp"
#include "explore/population.hpp"

namespace glods::detail {
namespace {

constexpr double narrowest_scout = 0.02;
// These powers make a cone and a parabola level, and most funnels are between the two.
constexpr double cone_power = 1;
constexpr double parabola_power = 2;
constexpr std::size_t most_hollows = 512;
constexpr int most_doublings = 3;

class CrowdPopulation final : public Population {
 public:
  explicit CrowdPopulation(Multistart& multistart)
      : Population(multistart), run_(multistart.run()), tuning_(run_.tuning) {}

  bool is_ready(std::size_t running) override {
    return Population::is_ready(running) && multistart().is_crowded();
  }

  [[nodiscard]] double share() const override {
    return multistart().is_rugged() ? tuning_.rugged_population_share : Population::share();
  }

 private:
  struct Hollow {
    Reply reply;
    Vector point;
    int returns = 0;
  };

  Plan next_plan() override {
    Random& random = run_.random;
    const bool is_due = return_cost_ < tuning_.hollow_share * scout_cost_;
    if (Hollow* hollow = is_due ? most_promising() : nullptr) {
      return {.start = hollow->reply,
              .spread = random.log_uniform(tuning_.least_hollow_spread, tuning_.hollow_spread),
              .size = std::ldexp(tuning_.hollow_cloud, std::min(hollow->returns++, most_doublings)),
              .growth = tuning_.cloud_growth,
              .is_return = true};
    }
    Plan plan = {.start = multistart().pick_endpoint(multistart().endpoints().size()),
                 .spread = random.log_uniform(tuning_.least_spread, tuning_.small_spread),
                 .size = random.log_uniform(1.5, tuning_.largest_cloud),
                 .is_wide = random.uniform() < tuning_.wide_clouds,
                 .growth = tuning_.cloud_growth};
    if (!plan.is_wide) return plan;
    // The more variables, the more of the box belongs to the widest funnels.
    const auto size = static_cast<double>(run_.domain.dimension());
    const bool deflates = random.uniform() < size / (size + tuning_.deflated_variables);
    // Deflation changes the trend, which a narrow cloud does not see.
    plan.spread = random.log_uniform((deflates ? 2 : 1) * narrowest_scout, tuning_.wide_spread);
    if (deflates) plan.deflation = random.uniform(cone_power, parabola_power);
    return plan;
  }

  Hollow* most_promising() {
    const Deflation deflation(multistart(), std::midpoint(cone_power, parabola_power));
    Hollow* chosen = nullptr;
    double least = infinity;
    for (Hollow& hollow : hollows_) {
      const double height =
          deflation.height(hollow.reply) * std::pow(tuning_.hollow_fading, hollow.returns);
      // The small clouds look after the surroundings of a bottom.
      if (height < least &&
          deflation.distance(hollow.reply.evaluation) > 0.7 * tuning_.hollow_reach) {
        least = height;
        chosen = &hollow;
      }
    }
    return chosen;
  }

  void note(const Plan& plan, const Flight& flight) override {
    if (!plan.is_wide && !plan.is_return) return;
    (plan.is_return ? return_cost_ : scout_cost_) += static_cast<double>(flight.cost);
    if (flight.end.value < infinity) add_hollow(flight.end);
  }

  // Of ends that are close, the lowest stands for all.
  void add_hollow(Reply end) {
    Hollow added = {.reply = end, .point = run_.working_point(end.evaluation)};
    const double reach = tuning_.hollow_reach * std::sqrt(static_cast<double>(added.point.size()));
    const auto is_close = [&](const Hollow& other) {
      run_.domain.unwrap(writable(added.point), view(other.point));
      return (added.point - other.point).norm() < reach;
    };
    for (const Hollow& other : hollows_) {
      if (!is_close(other)) continue;
      if (other.reply.value <= end.value) return;
      added.returns = std::max(added.returns, other.returns);
    }
    std::erase_if(hollows_, is_close);
    hollows_.push_back(std::move(added));
    if (hollows_.size() > most_hollows) {
      const auto value_of = [](const Hollow& hollow) { return hollow.reply.value; };
      hollows_.erase(std::ranges::max_element(hollows_, {}, value_of));
    }
  }

  [[nodiscard]] double cutoff() const override { return multistart().cutoff(); }

  Run& run_;
  const Tuning& tuning_;
  std::vector<Hollow> hollows_;
  double scout_cost_ = 0;
  double return_cost_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_crowd_population(Multistart& multistart) {
  return std::make_unique<CrowdPopulation>(multistart);
}

}  // namespace glods::detail
