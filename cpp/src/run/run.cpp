#include "run/run.hpp"

#include "numerics/refusal.hpp"

namespace glods::detail {
namespace {

ListRules rules_for(const Settings& settings, const Domain& domain, const Options& options) {
  ListRules rules = {.first_step = settings.step,
                     .first_radius = settings.radius,
                     .keep_minimisers = settings.preset != Preset::paper,
                     .periodic = domain.periodic()};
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

// A given xtol is a part of the box's width even where a warp has stretched an axis.
double working_xtol(const Settings& settings, const Domain& domain) {
  double stretch = 1;
  for (const Axis& axis : domain.axes()) {
    if (!settings.xtol_given || !axis.may_be_warped() || axis.is_open()) continue;
    const auto [lower, upper] = axis.range();
    stretch = std::max(
        {stretch, axis.slope(lower) / (upper - lower), axis.slope(upper) / (upper - lower)});
  }
  return std::max(settings.xtol / stretch, 4 * domain.resolution());
}

}  // namespace

Run::Run(const Bounds& bounds, const Options& options, const Tuning* fitted)
    : domain(bounds, options, is_scaled(options)),
      directions(options.spanning_set, domain),
      settings(resolve(options, domain, directions.longest())),
      tuning(fitted != nullptr ? *fitted : Tuning(settings.preset)),
      noise(settings.preset == Preset::paper ? 0 : options.noise),
      archive(domain.user_dimension()),
      outputs(settings.returns, options.ctol),
      list(domain.dimension(), rules_for(settings, domain, options)),
      random(options.rng),
      xtol(working_xtol(settings, domain)) {}

void Run::rank(Id evaluation) {
  const double returned = archive.returned(evaluation);
  if (!outputs.any()) {
    archive.rank(evaluation, returned, true);
    return;
  }
  archive.rank(evaluation, outputs.merit(evaluation, returned), outputs.is_feasible(evaluation));
  const auto violation = [&](Id id) { return outputs.violation(outputs.entries(id), true); };
  if (archive.best() == no_id && !outputs.entries(evaluation).empty() &&
      (least_violating == no_id || violation(evaluation) < violation(least_violating))) {
    least_violating = evaluation;
    outputs.keep_as_best(evaluation);
  }
  if (archive.best() == evaluation) outputs.keep_as_best(evaluation);
}

void Run::restart() {
  if (outputs.any() && !outputs.is_calibrated()) {
    outputs.calibrate(archive);
    tuning.adapt_to_outputs(outputs.are_constraints());
    // Outputs grow towards an open end, so a high value there says nothing against a solution.
    if (tuning.lists_every_row && std::ranges::any_of(domain.axes(), &Axis::is_open)) {
      tuning.start_fraction = 1;
      tuning.patience *= tuning.open_patience;
    }
    archive.forget_best();
    least_violating = no_id;
    for (Id id = 0; id < archive.size(); ++id) {
      if (archive.value(id) < infinity) rank(id);
    }
  }
  if (next_warps) domain.set_warps(*next_warps);
  next_warps.reset();
  xtol = working_xtol(settings, domain);
  list.clear();
  rows.clear();
  unlisted = 0;
  noise.forget_blanks();
  settled = no_id;
  is_closing = false;
}

Vector Run::working_point(Id evaluation, const Vector& near) const {
  Vector point = working_point(evaluation);
  domain.unwrap(writable(point), view(near));
  return point;
}

Vector Run::working_point(Id evaluation) const {
  Vector point(domain.dimension());
  working_point(evaluation, writable(point));
  return point;
}

}  // namespace glods::detail
