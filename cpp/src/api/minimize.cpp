#include "glods/minimize.hpp"

#include <cmath>

#include "api/driver.hpp"

namespace glods {
namespace {

using detail::Returned;

Options for_job(Options options, Returns returns, Preset preset) {
  options.returns = returns;
  options.tells_jac = false;
  options.preset = options.preset.value_or(preset);
  return options;
}

detail::Evaluate by_value(const Objective& objective, const Options& options) {
  return [&](const Point& x) {
    const double value = objective(x);
    if (!options.jac || !std::isfinite(value)) return Returned{.output = {.value = value}};
    return Returned{.output = detail::with_gradient(value, options.jac(x), x.size())};
  };
}

detail::Evaluate by_vector(const VectorObjective& objective, const Options& options) {
  return [&, loss = detail::RobustLoss(options.loss, options.f_scale),
          groups = detail::NoiseGroups(options.noise_groups)](const Point& x) {
    const Point residuals = objective(x);
    if (!options.jac) return detail::condense(residuals, std::nullopt, x.size(), loss, groups);
    return detail::condense(residuals, options.jac(x), x.size(), loss, groups);
  };
}

}  // namespace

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
