// Runs clouds that see the trend of a rugged function through its ripples. Wide ones, which double
// in number of points, alternate with small ones around a good bottom.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "local/swarm.hpp"
#include "numerics/knob.hpp"

namespace glods::detail {
namespace {

class Population final : public Strategy {
 public:
  explicit Population(Territory& territory)
      : territory_(territory), run_(territory.run()), axes_(static_cast<Index>(run_.domain.dimension())) {}

  bool is_ready(std::size_t running) override {
    if (territory_.bottoms().empty() || running >= 4) return false;
    return territory_.wants_all() ? territory_.is_crowded() : run_.evaluations() >= KNOB(POPSTART, 250) * (axes_ + 1);
  }

  [[nodiscard]] double share() const override {
    if (territory_.wants_all()) return KNOB(WPOPA, 2);
    return std::clamp(run_.evaluations() / (KNOB(POPRAMP, 100) * (axes_ + 1)), 0.5, KNOB(WPOP, 5));
  }

  Task<> run_episode(Lane& lane) override {
    const std::vector<Bottom>& bottoms = territory_.bottoms();
    const Index usual = Cloud::usual_population(axes_);
    const bool is_wide = territory_.wants_all() ? run_.random.uniform() < KNOB(WIDEA, 0.5) : wide_cost_ <= KNOB(WIDE, 5) * small_cost_;
    Outcome start = bottoms.front().outcome;
    double spread = run_.random.log_uniform(KNOB(SMALLLOW, 0.0024), KNOB(SMALLHIGH, 0.15));
    Index members = usual * KNOB(SMALLPOP, 1.2);
    if (territory_.wants_all()) {
      const auto rank = static_cast<std::size_t>(run_.random.log_uniform(1, bottoms.size() + 1)) - 1;
      start = bottoms[std::min(rank, bottoms.size() - 1)].outcome;
      members = usual * run_.random.log_uniform(1, KNOB(POPA, 4));
      spread = run_.random.log_uniform(KNOB(SPALOW, 0.003), KNOB(SPAHIGH, 0.05));
    }
    if (is_wide) {
      Vector point(axes_);
      const double margin = territory_.wants_all() ? 0 : KNOB(MARGIN, 0.2);
      for (double& coordinate : point) coordinate = run_.random.uniform(margin, 1 - margin);
      run_.domain.snap(writable(point));
      restore_feasibility(run_.domain, point);
      const Outcome outcome = co_await lane.evaluate(view(point));
      if (outcome.value < infinity) start = outcome;
      if (territory_.wants_all()) {
        spread = run_.random.log_uniform(KNOB(SPWLOW, 0.02), KNOB(SPWHIGH, 0.15));
      } else {
        spread = KNOB(SPREAD, 0.18);
        members = usual * KNOB(POP0, 3) * std::pow(KNOB(POPG, 2), std::min(wide_runs_++, 5));
      }
    }
    const std::int64_t cost = co_await fly(lane, start, spread, members);
    (is_wide ? wide_cost_ : small_cost_) += cost;
  }

 private:
  // Returns the number of points that it drew.
  Task<std::int64_t> fly(Lane& lane, Outcome start, double spread, Index members) {
    Walker walker(run_, lane, start, spread);
    Swarm swarm(walker, axes_, spread, members);
    bool is_promising = true;
    do {
      co_await swarm.advance();
      const double bar = territory_.wants_all() ? territory_.bar() : run_.archive.best_value();
      is_promising = swarm.generation() < 10 || swarm.lowest() - KNOB(POPHOPE, 10) * swarm.variation() <= bar;
      if (swarm.generation() % 5 == 0 && has_returned(swarm, walker)) co_return swarm.generation() * members;
    } while (is_promising && !swarm.is_spent() && swarm.size() > KNOB(POPEND, 8.3e-06));
    if (walker.value() < start.value && is_promising) {
      walker.set_step(std::clamp(swarm.size(), run_.settings.xtol, run_.settings.step));
      co_await territory_.search(walker);
    }
    co_return swarm.generation() * members;
  }

  // Whether the cloud is closing in on a known point that is lower than all that it has seen.
  bool has_returned(const Swarm& swarm, const Walker& walker) {
    if (swarm.size() > KNOB(RETURN, 1e-3)) return false;
    Vector mean = swarm.mean();
    run_.list.active_points().nearest(view(mean), 1, walker.value() + rounding_noise(walker.value()), near_);
    return !near_.empty() && near_.front().distance < 2 * swarm.size() && run_.list[near_.front().id].converged;
  }

  Territory& territory_;
  Run& run_;
  Index axes_;
  int wide_runs_ = 0;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
  std::vector<GridIndex::Hit> near_;
};

}  // namespace

std::unique_ptr<Strategy> make_population(Territory& territory) { return std::make_unique<Population>(territory); }

}  // namespace glods::detail
