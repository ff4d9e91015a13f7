#include "run/run.hpp"

#include "numerics/refusal.hpp"

namespace glods::detail {
namespace {

ListRules rules_for(const Settings& settings, const Options& options) {
  ListRules rules = {.first_step = settings.step,
                     .first_radius = settings.radius,
                     .keep_minimisers = settings.preset != Preset::paper};
  if (!options.forcing) return rules;
  rules.forcing = [forcing = options.forcing](double step) {
    const double margin = forcing(step);
    if (!(margin >= 0) || !std::isfinite(margin)) {
      refuse("forcing(" + to_text(step) + ")", margin, "must be finite and not negative");
    }
    return margin;
  };
  rules.forcing(settings.step);
  return rules;
}

}  // namespace

Run::Run(const Bounds& bounds, const Options& options, const Tuning* fitted)
    : domain(bounds, options, is_scaled(options)),
      directions(options.spanning_set, domain),
      settings(resolve(options, domain, directions.longest())),
      tuning(fitted != nullptr ? *fitted : Tuning(settings.preset)),
      archive(domain.user_dimension()),
      list(domain.dimension(), rules_for(settings, options)),
      random(options.rng) {}

Vector Run::working_point(Id evaluation) const {
  Vector point(domain.dimension());
  working_point(evaluation, writable(point));
  return point;
}

}  // namespace glods::detail
