// The clouds of `best`. Wide ones, which double in number of points, alternate with small ones
// around the lowest endpoint.
#include <algorithm>

#include "explore/population.hpp"

namespace glods::detail {
namespace {

class GrowingPopulation final : public Population {
 public:
  using Population::Population;

 private:
  Plan next_plan() override {
    Run& run = multistart().run();
    const Reply lowest = multistart().endpoints().front().reply;
    if (wide_cost_ <= 5 * small_cost_) {
      const double size = std::ldexp(3.0, std::min(wide_runs_++, 5));
      return {.start = lowest,
              .spread = run.tuning.wide_spread,
              .size = size,
              .is_wide = true,
              .margin = 0.2};
    }
    const double spread = run.random.log_uniform(run.tuning.least_spread, run.tuning.small_spread);
    return {.start = lowest, .spread = spread, .size = 1.2};
  }

  void note(const Plan& plan, const Flight& flight) override {
    (plan.is_wide ? wide_cost_ : small_cost_) += flight.cost;
  }

  [[nodiscard]] double cutoff() const override { return multistart().run().archive.best_value(); }

  int wide_runs_ = 0;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_growing_population(Multistart& multistart) {
  return std::make_unique<GrowingPopulation>(multistart);
}

}  // namespace glods::detail
