#include "glods/minimize.hpp"

#include "api/driver.hpp"

namespace glods {

using detail::by_value;
using detail::by_vector;
using detail::for_job;
using detail::Returned;

Result minimize(const Objective& objective, const Bounds& bounds, const Options& options,
                const Callback& callback) {
  return detail::drive(by_value(objective, options), bounds,
                       for_job(options, Returns::value, Preset::best), callback)
      ->result();
}

Result find_minima(const Objective& objective, const Bounds& bounds, const Options& options,
                   const Callback& callback) {
  return detail::drive(by_value(objective, options), bounds,
                       for_job(options, Returns::value, Preset::all), callback)
      ->result();
}

Result least_squares(const VectorObjective& residuals, const Bounds& bounds, const Options& options,
                     const Callback& callback) {
  return detail::drive(by_vector(residuals, options), bounds,
                       for_job(options, Returns::residuals, Preset::best), callback)
      ->result();
}

Result find_roots(const VectorObjective& equations, const Bounds& bounds, const Options& options,
                  const Callback& callback) {
  return detail::drive(by_vector(equations, options), bounds,
                       for_job(options, Returns::equations, Preset::all), callback)
      ->result();
}

Network find_saddles(const Objective& objective, const Bounds& bounds, const Options& options,
                     const Callback& callback) {
  Options job = for_job(options, Returns::value, Preset::all);
  job.saddles = true;
  return detail::drive(by_value(objective, options), bounds, job, callback)->network();
}

Result find_relaxed(const std::function<Relaxed(const Point&)>& descent, const Bounds& bounds,
                    const Options& options, const Callback& callback) {
  const auto evaluate = [&](const Point& x) {
    return Returned{.output = detail::condense(descent(x))};
  };
  return detail::drive(evaluate, bounds, for_job(options, Returns::value, Preset::all), callback)
      ->result();
}

Result minimize_outcome(const Simulation& simulation, const Bounds& bounds, const Options& options,
                        const Callback& callback) {
  const auto evaluate = [&](const Point& x) {
    return Returned{.output = detail::condense(simulation(x))};
  };
  return detail::drive(evaluate, bounds, for_job(options, Returns::value, Preset::best), callback)
      ->result();
}

}  // namespace glods
