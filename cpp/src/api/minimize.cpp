#include "glods/minimize.hpp"

#include "engine/engine.hpp"
#include "engine/report.hpp"

namespace glods {

Result minimize(const Objective& objective, const Bounds& bounds, const Options& options,
                const Callback& callback) {
  detail::Engine engine(bounds, options);
  Point x;
  Progress progress;
  while (const auto slot = engine.ask()) {
    x.assign(engine.point(*slot).begin(), engine.point(*slot).end());
    engine.tell(*slot, objective(x));
    if (!callback) continue;
    detail::fill_progress(engine, progress);
    if (callback(progress)) engine.stop(Status::stopped);
  }
  return detail::make_result(engine);
}

Result find_minima(const Objective& objective, const Bounds& bounds, const Options& options,
                   const Callback& callback) {
  Options with_preset = options;
  with_preset.preset = options.preset.value_or(Preset::all);
  return minimize(objective, bounds, with_preset, callback);
}

}  // namespace glods
