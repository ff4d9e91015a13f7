#include "api/driver.hpp"

#include <cmath>

#include "api/crew.hpp"
#include "engine/report.hpp"
#include "math/refusal.hpp"

namespace glods::detail {

Options for_job(Options options, Returns returns, Preset preset) {
  options.returns = returns;
  options.tells_jac = false;
  options.preset = options.preset.value_or(preset);
  return options;
}

Evaluate by_value(const Objective& objective, const Options& options) {
  return [&](const Point& x) {
    const double value = objective(x);
    if (!options.jac || !std::isfinite(value)) return Returned{.output = {.value = value}};
    return Returned{.output = with_gradient(value, options.jac(x), x.size())};
  };
}

Evaluate by_vector(const VectorObjective& objective, const Options& options) {
  return [&, loss = RobustLoss(options.loss, options.f_scale),
          groups = NoiseGroups(options.noise_groups)](const Point& x) {
    const Point residuals = objective(x);
    if (!options.jac) return condense(residuals, std::nullopt, x.size(), loss, groups);
    return condense(residuals, options.jac(x), x.size(), loss, groups);
  };
}

std::unique_ptr<Session> drive(const Evaluate& evaluate, const Bounds& bounds,
                               const Options& options, const Callback& callback,
                               const Session::Prepare& prepare) {
  Crew crew(options.threads);
  auto session = std::make_unique<Session>(bounds, options, Session::Caller::driver, prepare);
  Engine& engine = session->engine();
  Progress progress;
  crew.run([&] {
    const std::optional<std::size_t> slot = engine.ask();
    if (!slot) return false;
    const Point x(engine.point(*slot).begin(), engine.point(*slot).end());
    const Returned returned = crew.unlocked([&] { return evaluate(x); });
    const bool is_check = engine.is_checking();
    session->tell(*slot, returned.output, returned.whole);
    if (!callback || is_check || crew.error() || engine.status() == Status::stopped) return true;
    fill_progress(engine, progress);
    if (callback(progress)) engine.stop(Status::stopped);
    return true;
  });
  const std::exception_ptr error = crew.error();
  if (!error) {
    session->close();
    return session;
  }
  session->engine().stop(Status::interrupted);
  if (options.on_exception) options.on_exception(session->result());
  std::rethrow_exception(error);
}

}  // namespace glods::detail
