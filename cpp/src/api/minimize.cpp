#include "glods/minimize.hpp"

#include "api/driver.hpp"

namespace glods {
namespace {

using detail::Returned;

Options for_job(Options options, Returns returns, Preset preset) {
  options.returns = returns;
  options.preset = options.preset.value_or(preset);
  return options;
}

detail::Evaluate by_value(const Objective& objective) {
  return [&](const Point& x) { return Returned{.output = {.value = objective(x)}}; };
}

detail::Evaluate by_vector(const VectorObjective& objective, const Options& options) {
  return [&, loss = detail::RobustLoss(options.loss, options.f_scale)](const Point& x) {
    Returned returned = {.output = {}, .whole = objective(x)};
    loss.soften(returned.whole);
    returned.output = detail::condense(returned.whole, x.size());
    return returned;
  };
}

}  // namespace

Result minimize(const Objective& objective, const Bounds& bounds, const Options& options,
                const Callback& callback) {
  return detail::drive(by_value(objective), bounds, for_job(options, Returns::value, Preset::best),
                       callback);
}

Result find_minima(const Objective& objective, const Bounds& bounds, const Options& options,
                   const Callback& callback) {
  return detail::drive(by_value(objective), bounds, for_job(options, Returns::value, Preset::all),
                       callback);
}

Result least_squares(const VectorObjective& residuals, const Bounds& bounds, const Options& options,
                     const Callback& callback) {
  return detail::drive(by_vector(residuals, options), bounds,
                       for_job(options, Returns::residuals, Preset::best), callback);
}

Result find_roots(const VectorObjective& equations, const Bounds& bounds, const Options& options,
                  const Callback& callback) {
  return detail::drive(by_vector(equations, options), bounds,
                       for_job(options, Returns::equations, Preset::all), callback);
}

Result minimize_outcome(const Simulation& simulation, const Bounds& bounds, const Options& options,
                        const Callback& callback) {
  const auto evaluate = [&](const Point& x) {
    return Returned{.output = detail::condense(simulation(x))};
  };
  return detail::drive(evaluate, bounds, for_job(options, Returns::value, Preset::best), callback);
}

}  // namespace glods
