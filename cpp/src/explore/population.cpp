// Runs clouds that see the trend of a rugged function through its ripples. Wide ones, which double
// in number of points, alternate with small ones around a good endpoint.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "local/swarm.hpp"

namespace glods::detail {
namespace {

class Population : public Strategy {
 public:
  explicit Population(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        axes_(static_cast<Index>(run_.domain.dimension())) {}

  bool is_ready(std::size_t running) override {
    return !multistart_.endpoints().empty() && running < 4 &&
           run_.evaluations() >= whole(run_.tuning.population_delay) * simplex_size(run_);
  }

  [[nodiscard]] double share() const override {
    const double made =
        static_cast<double>(run_.evaluations()) / static_cast<double>(simplex_size(run_));
    return std::min(made / run_.tuning.population_ramp, run_.tuning.population_share);
  }

  Task<> run_episode(Lane& lane) override {
    Plan plan = next_plan();
    if (plan.is_wide) {
      const Reply reply = co_await lane.evaluate(view(random_point(plan.margin)));
      if (reply.value < infinity) plan.start = reply;
    }
    const std::int64_t cost = co_await fly(lane, plan);
    (plan.is_wide ? wide_cost_ : small_cost_) += cost;
  }

 protected:
  struct Plan {
    Reply start;
    double spread;
    double size;   // As a multiple of the usual number of points.
    bool is_wide;  // Then it starts anywhere that is `margin` from the faces.
    double margin = 0;
  };

  virtual Plan next_plan() = 0;
  // A cloud that cannot get below this is given up.
  [[nodiscard]] virtual double cutoff() const = 0;

  [[nodiscard]] Multistart& multistart() const { return multistart_; }
  [[nodiscard]] bool is_wide_due() const { return wide_cost_ <= 5 * small_cost_; }

 private:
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
    Incumbent incumbent(run_, lane, plan.start, plan.spread);
    Swarm swarm(incumbent, axes_, plan.spread, members);
    swarm.ignore_noise();
    const int period = whole(run_.tuning.funnel_check);
    bool is_promising = true;
    do {
      co_await swarm.advance();
      is_promising = swarm.generation() < 10 ||
                     swarm.lowest() - run_.tuning.cloud_hope * swarm.variation() <= cutoff();
      if (swarm.generation() % 5 == 0 && has_returned(swarm, incumbent)) is_promising = false;
      if (is_promising && period > 0 && swarm.generation() % period == 0) {
        const bool is_known = co_await is_in_known_funnel(incumbent);
        is_promising = !is_known;
      }
    } while (is_promising && !swarm.is_spent() && swarm.size() > 1e-5);
    if (is_promising && incumbent.value() < plan.start.value) {
      incumbent.set_step(std::clamp(swarm.size(), run_.accuracy().step(), run_.settings.step));
      co_await multistart_.search(incumbent);
    }
    co_return swarm.generation() * members;
  }

  // Whether the nearest active point below the ceiling is a row. It is left in `near_`.
  bool finds_row(const Vector& point, double ceiling) {
    run_.list.active_points().nearest(view(point), 1, ceiling, near_);
    return !near_.empty() && run_.list[near_.front().id].converged;
  }

  bool has_row_within(const Swarm& swarm, double sizes, double ceiling) {
    return finds_row(swarm.mean(), ceiling) && near_.front().distance < sizes * swarm.size();
  }

  // A row below this is about as low as the best point, and so marks the bottom of its funnel.
  [[nodiscard]] double bottom_level(const Incumbent& incumbent) const {
    return std::lerp(run_.archive.best_value(), incumbent.value(), 1e-3);
  }

  // Whether the cloud is closing in on a row that is lower than all that it has seen. A funnel's
  // bottom counts from further off.
  bool has_returned(const Swarm& swarm, const Incumbent& incumbent) {
    const double value = incumbent.value();
    if (swarm.size() < run_.tuning.homing_size &&
        has_row_within(swarm, std::sqrt(axes_), bottom_level(incumbent))) {
      return true;
    }
    return swarm.size() <= 1e-3 && has_row_within(swarm, 2, value + run_.noise.margin(value));
  }

  // From afar the ripples are small, so a few probes show whether f falls to a funnel's bottom.
  Task<bool> is_in_known_funnel(Incumbent& incumbent) {
    if (!finds_row(incumbent.point(), bottom_level(incumbent))) co_return false;
    co_return co_await falls_all_the_way(run_, incumbent.lane(), incumbent.reply().evaluation,
                                         run_.list[near_.front().id].evaluation,
                                         whole(run_.tuning.funnel_probes));
  }

  Multistart& multistart_;
  Run& run_;
  Index axes_;
  Vector point_;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
  std::vector<GridIndex::Hit> near_;
};

class GrowingPopulation final : public Population {
 public:
  using Population::Population;

 private:
  Plan next_plan() override {
    Run& run = multistart().run();
    const Reply lowest = multistart().endpoints().front().reply;
    if (is_wide_due()) {
      const double size = std::ldexp(3.0, std::min(wide_runs_++, 5));
      return {.start = lowest,
              .spread = run.tuning.wide_spread,
              .size = size,
              .is_wide = true,
              .margin = 0.2};
    }
    const double spread = run.random.log_uniform(run.tuning.least_spread, run.tuning.small_spread);
    return {.start = lowest, .spread = spread, .size = 1.2, .is_wide = false};
  }

  [[nodiscard]] double cutoff() const override { return multistart().run().archive.best_value(); }

  int wide_runs_ = 0;
};

// Many modest clouds, since one that is too wide always ends in the same funnel.
class CrowdPopulation final : public Population {
 public:
  using Population::Population;

  bool is_ready(std::size_t running) override {
    return Population::is_ready(running) && multistart().is_crowded();
  }

  [[nodiscard]] double share() const override {
    return multistart().is_rugged() ? multistart().run().tuning.rugged_population_share
                                    : Population::share();
  }

 private:
  Plan next_plan() override {
    Run& run = multistart().run();
    const Tuning& tuning = run.tuning;
    const bool is_wide = run.random.uniform() < tuning.wide_clouds;
    return {.start = multistart().pick_endpoint(multistart().endpoints().size()),
            .spread = is_wide ? run.random.log_uniform(0.02, tuning.wide_spread)
                              : run.random.log_uniform(tuning.least_spread, tuning.small_spread),
            .size = run.random.log_uniform(1.5, tuning.largest_cloud),
            .is_wide = is_wide};
  }

  [[nodiscard]] double cutoff() const override { return multistart().cutoff(); }
};

}  // namespace

std::unique_ptr<Strategy> make_growing_population(Multistart& multistart) {
  return std::make_unique<GrowingPopulation>(multistart);
}

std::unique_ptr<Strategy> make_crowd_population(Multistart& multistart) {
  return std::make_unique<CrowdPopulation>(multistart);
}

}  // namespace glods::detail
