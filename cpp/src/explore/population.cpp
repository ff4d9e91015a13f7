#include "explore/population.hpp"

#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/deflation.hpp"

namespace glods::detail {

Population::Population(Multistart& multistart)
    : multistart_(multistart),
      run_(multistart.run()),
      axes_(static_cast<Index>(run_.domain.dimension())) {}

bool Population::is_ready(std::size_t running) {
  return !multistart_.endpoints().empty() && running < 4 &&
         run_.evaluations() >= whole(run_.tuning.population_delay) * simplex_size(run_);
}

double Population::share() const {
  const double made =
      static_cast<double>(run_.evaluations()) / static_cast<double>(simplex_size(run_));
  return std::min(made / run_.tuning.population_ramp, run_.tuning.population_share);
}

Task<> Population::run_episode(Lane& lane) {
  Plan plan = next_plan();
  if (plan.is_wide) {
    const Reply reply = co_await lane.evaluate(view(random_point(plan.margin)));
    if (reply.value < infinity) plan.start = reply;
  }
  const Flight flight = co_await fly(lane, plan);
  note(plan, flight);
}

const Vector& Population::random_point(double margin) {
  point_.resize(axes_);
  for (double& coordinate : point_) coordinate = run_.random.uniform(margin, 1 - margin);
  make_admissible(run_.domain, point_);
  return point_;
}

Task<Population::Flight> Population::fly(Lane& lane, Plan plan) {
  const auto members =
      static_cast<Index>(plan.size * static_cast<double>(Cloud::usual_population(axes_)));
  Incumbent incumbent(run_, lane, plan.start, plan.spread);
  Swarm swarm(incumbent, axes_, plan.spread, members);
  swarm.ignore_noise();
  if (plan.deflation > 0) swarm.rank_by(Deflation(multistart_, plan.deflation));
  // That f falls to a known bottom says nothing of a cloud that is kept from it.
  const int period = plan.is_return || plan.deflation > 0 ? 0 : whole(run_.tuning.funnel_check);
  bool is_promising = true;
  bool is_known = false;
  do {
    co_await swarm.advance();
    swarm.limit_size(plan.growth * plan.spread);
    is_promising = has_hope(swarm, plan);
    is_known = swarm.generation() % 5 == 0 && has_returned(swarm, incumbent);
    if (is_promising && !is_known && period > 0 && swarm.generation() % period == 0) {
      is_known = co_await is_in_known_funnel(incumbent);
    }
  } while (is_promising && !is_known && !swarm.is_spent() && swarm.size() > 1e-5);
  const Flight flight = {.end = is_known ? Reply() : incumbent.reply(),
                         .cost = swarm.generation() * members};
  if ((is_promising || plan.is_return) && flight.end.value < plan.start.value) {
    incumbent.set_step(std::clamp(swarm.size(), run_.accuracy().step(), run_.settings.step));
    co_await multistart_.search(incumbent);
  }
  co_return flight;
}

bool Population::has_hope(const Swarm& swarm, const Plan& plan) const {
  const double hope = (plan.is_return ? 2 : 1) * run_.tuning.cloud_hope;
  return swarm.generation() < 10 || swarm.lowest() - hope * swarm.variation() <= cutoff();
}

// Whether the nearest active point below the ceiling is a row. It is left in `near_`.
bool Population::finds_row(const Vector& point, double ceiling) {
  run_.list.active_points().nearest(view(point), 1, ceiling, near_);
  return !near_.empty() && run_.list[near_.front().id].converged;
}

bool Population::has_row_within(const Swarm& swarm, double sizes, double ceiling) {
  return finds_row(swarm.mean(), ceiling) && near_.front().distance < sizes * swarm.size();
}

// A row below this is about as low as the best point, and so marks the bottom of its funnel.
double Population::bottom_level(const Incumbent& incumbent) const {
  return std::lerp(run_.archive.best_value(), incumbent.value(), 1e-3);
}

// Whether the cloud is closing in on a row that is lower than all that it has seen. A funnel's
// bottom counts from further off.
bool Population::has_returned(const Swarm& swarm, const Incumbent& incumbent) {
  const double value = incumbent.value();
  if (swarm.size() < run_.tuning.homing_size &&
      has_row_within(swarm, std::sqrt(axes_), bottom_level(incumbent))) {
    return true;
  }
  return swarm.size() <= 1e-3 && has_row_within(swarm, 2, value + run_.noise.margin(value));
}

// From afar the ripples are small, so a few probes show whether f falls to a funnel's bottom.
Task<bool> Population::is_in_known_funnel(Incumbent& incumbent) {
  if (!finds_row(incumbent.point(), bottom_level(incumbent))) co_return false;
  co_return co_await falls_all_the_way(run_, incumbent.lane(), incumbent.reply().evaluation,
                                       run_.list[near_.front().id].evaluation,
                                       whole(run_.tuning.funnel_probes));
}

}  // namespace glods::detail
