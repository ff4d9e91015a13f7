// Runs clouds that see the trend of a rugged function through its ripples. Wide ones, which double
// in number of points, alternate with small ones around a good bottom.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "local/swarm.hpp"

namespace glods::detail {
namespace {

class Population final : public Strategy {
 public:
  explicit Population(Territory& territory)
      : territory_(territory),
        run_(territory.run()),
        axes_(static_cast<Index>(run_.domain.dimension())) {}

  bool is_ready(std::size_t running) override {
    if (territory_.bottoms().empty() || running >= 4) return false;
    return territory_.wants_all() ? territory_.is_crowded()
                                  : run_.evaluations() >= 250 * (axes_ + 1);
  }

  [[nodiscard]] double share() const override {
    // It pays off late, so its share grows with the evaluations made.
    const double made = static_cast<double>(run_.evaluations()) / static_cast<double>(axes_ + 1);
    return territory_.wants_all() ? std::min(made / 2000, 2.0) : std::min(made / 100, 5.0);
  }

  Task<> run_episode(Lane& lane) override {
    const bool wants_all = territory_.wants_all();
    const bool is_wide = wants_all ? run_.random.uniform() < 0.5 : wide_cost_ <= 5 * small_cost_;
    Plan plan = wants_all ? plan_for_all(is_wide) : plan_for_best(is_wide);
    if (is_wide) {
      const Outcome outcome = co_await lane.evaluate(view(random_point(wants_all ? 0 : 0.2)));
      if (outcome.value < infinity) plan.start = outcome;
    }
    const std::int64_t cost = co_await fly(lane, plan);
    (is_wide ? wide_cost_ : small_cost_) += cost;
  }

 private:
  struct Plan {
    Outcome start;
    double spread;
    double size;  // As a multiple of the usual number of points.
  };

  Plan plan_for_best(bool is_wide) {
    const Outcome lowest = territory_.bottoms().front().outcome;
    if (!is_wide) {
      return {.start = lowest, .spread = run_.random.log_uniform(0.0025, 0.15), .size = 1.2};
    }
    return {.start = lowest, .spread = 0.18, .size = std::ldexp(3.0, std::min(wide_runs_++, 5))};
  }

  // Many modest clouds, since one that is too wide always ends in the same funnel.
  Plan plan_for_all(bool is_wide) {
    return {.start = territory_.pick_bottom(territory_.bottoms().size()),
            .spread = is_wide ? run_.random.log_uniform(0.02, 0.15)
                              : run_.random.log_uniform(0.003, 0.05),
            .size = run_.random.log_uniform(1, 4)};
  }

  const Vector& random_point(double margin) {
    point_.resize(axes_);
    for (double& coordinate : point_) coordinate = run_.random.uniform(margin, 1 - margin);
    make_admissible(run_.domain, point_);
    return point_;
  }

  // Returns the number of points that it drew.
  Task<std::int64_t> fly(Lane& lane, Plan plan) {
    const auto members =
        static_cast<Index>(plan.size * static_cast<double>(Cloud::usual_population(axes_)));
    Walker walker(run_, lane, plan.start, plan.spread);
    Swarm swarm(walker, axes_, plan.spread, members);
    bool is_promising = true;
    do {
      co_await swarm.advance();
      const double bar = territory_.wants_all() ? territory_.bar() : run_.archive.best_value();
      is_promising = swarm.generation() < 10 || swarm.lowest() - 10 * swarm.variation() <= bar;
      if (swarm.generation() % 5 == 0 && has_returned(swarm, walker)) is_promising = false;
    } while (is_promising && !swarm.is_spent() && swarm.size() > 1e-5);
    if (is_promising && walker.value() < plan.start.value) {
      walker.set_step(std::clamp(swarm.size(), run_.settings.xtol, run_.settings.step));
      co_await territory_.search(walker);
    }
    co_return swarm.generation() * members;
  }

  // Whether the cloud is closing in on a known point that is lower than all that it has seen.
  bool has_returned(const Swarm& swarm, const Walker& walker) {
    if (swarm.size() > 1e-3) return false;
    run_.list.active_points().nearest(view(swarm.mean()), 1,
                                      walker.value() + rounding_noise(walker.value()), near_);
    return !near_.empty() && near_.front().distance < 2 * swarm.size() &&
           run_.list[near_.front().id].converged;
  }

  Territory& territory_;
  Run& run_;
  Index axes_;
  Vector point_;
  int wide_runs_ = 0;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
  std::vector<GridIndex::Hit> near_;
};

}  // namespace

std::unique_ptr<Strategy> make_population(Territory& territory) {
  return std::make_unique<Population>(territory);
}

}  // namespace glods::detail
