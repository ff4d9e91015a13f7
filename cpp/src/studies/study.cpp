#include "studies/study.hpp"

#include <algorithm>

#include "evaluate/derivative_check.hpp"
#include "jobs/jobs.hpp"
#include "math/refusal.hpp"

namespace glods::detail {

Study::Study(Registry& registry, const Bounds& bounds, const Options& options, std::string name)
    : problem_(registry.problem()),
      lane_(problem_.domain()),
      slices_(problem_, lane_, bounds, options),
      name_(std::move(name)) {
  for (const Axis& axis : problem_.domain().axes()) {
    forbid(!axis.is_real(), axis.name() + ", since no branch runs through a discrete variable");
  }
  forbid(problem_.settings().preset == Preset::paper, "the preset 'paper'");
  forbid(!options.interchangeable.empty() || options.fingerprint,
         "interchangeable or fingerprint, since copies may meet along a branch");
  forbid(options.f_target.has_value(), "f_target");
  forbid(options.detection_limit.has_value(), "detection_limit");
  forbid(options.saddles, "saddles");
  forbid(!problem_.settings().cache, "cache = false");
  forbid(options.generator || !options.spanning_set.empty(),
         "points or directions of your own, since a slice has fewer variables");
  forbid(problem_.domain().dimension() > most_modelled_variables,
         "more than " + std::to_string(most_modelled_variables) + " variables");
  problem_.begin_study(options.maxfev);
}

Lane* Study::choose() {
  if (!std::exchange(has_begun_, true)) lane_.start(begin());
  return lane_.has_request() ? &lane_ : nullptr;
}

Task<> Study::begin() {
  co_await check_derivatives(problem_, lane_);
  co_await run();
}

void Study::check(const Output& output) const {
  forbid(!output.end.empty(), "the end of a descent: return the plain value");
  forbid(&job_shown_by(output, problem_) != &problem_.job(), "an Outcome with constraints");
}

void Study::forbid(bool is_given, const std::string& what) const {
  if (is_given) throw std::invalid_argument(name_ + " cannot take " + what);
}

void Study::check_seeds(const std::vector<Point>& seeds) const {
  for (std::size_t index = 0; index < seeds.size(); ++index) {
    check_point(element("known", index), seeds[index], problem_.domain());
  }
}

Index Study::axis_of(const std::string& field, std::size_t variable) const {
  const Domain& domain = problem_.domain();
  if (variable >= domain.user_dimension()) {
    refuse(field, static_cast<double>(variable),
           "the variables are numbered from 0 to " + std::to_string(domain.user_dimension() - 1));
  }
  const auto found = std::ranges::find(domain.axes(), variable, &Axis::variable);
  forbid(found == domain.axes().end(),
         domain.variables()[variable].name() + " as " + field + ", since its bounds fix it");
  return found - domain.axes().begin();
}

}  // namespace glods::detail
