#include "engine/wording.hpp"

#include <cmath>

#include "math/refusal.hpp"
#include "minima/unseen.hpp"

namespace glods::detail {

namespace {

std::string noun_of(const Problem& problem) {
  return problem.job().noun(problem.settings().sign < 0);
}

std::string rows_of(const Problem& problem) { return noun_of(problem) + "s"; }

}  // namespace

std::string reason_for(Status status, const Problem& problem) {
  const Settings& settings = problem.settings();
  switch (status) {
    case Status::converged:
      if (settings.detection_limit > 0) {
        return "The searches that the detection limit calls for have been made.";
      }
      if (settings.preset == Preset::all) {
        return "New " + problem.job().finds(settings.sign < 0) + " stopped turning up.";
      }
      if (problem.evaluations() < settings.planned_evaluations) {
        return may_stop_early(problem) && settings.search != Search::none
                   ? "The searches agree on the best fit. Give maxfev to search for longer."
                   : "Every search converged.";
      }
      return "The default budget is spent. Give maxfev to search for longer.";
    case Status::maxfev:
      return "The budget of evaluations (maxfev = " + std::to_string(settings.maxfev) +
             ") is spent.";
    case Status::maxtime:
      return "The time limit (maxtime) was reached.";
    case Status::f_target:
      return "The target value (f_target) was reached.";
    case Status::exhausted:
      return problem.domain().lattice_size()
                 ? "The domain is exhausted: no new feasible point could be found."
                 : "The search ended early, since its tries led to no new feasible point.";
    case Status::stopped:
      return "The callback stopped the run.";
    case Status::infeasible:
      return problem.job().remark_if_infeasible();
    case Status::all_failed:
      return settings.sign > 0
                 ? "Every evaluation failed: the objective returned only NaN or +inf."
                 : "Every evaluation failed: the objective returned only NaN or -inf.";
    case Status::unbounded:
      if (settings.groups.any()) {
        return "A noise group was fitted exactly, so the likelihood is unbounded. Give it more "
               "data, or merge it with another.";
      }
      return settings.sign > 0 ? "The objective returned -inf, so it is unbounded below."
                               : "The objective returned +inf, so it is unbounded above.";
    case Status::interrupted:
      return "The run was interrupted.";
    case Status::running:
      break;
  }
  return "The run has not ended.";
}

std::string doubt_about(const Row& row, const Problem& problem) {
  if (row.standing == Standing::miss) return "";
  const std::string& name = problem.domain().axis(row.axis).name();
  if (row.standing == Standing::runaway) {
    return std::string(" The objective keeps ") +
           (problem.settings().sign > 0 ? "falling" : "rising") + " as " + name +
           " moves towards its open end, so it may be unbounded and have no optimum. Give " + name +
           " a bound.";
  }
  if (row.standing == Standing::unresolved) {
    return " The best point could not be resolved: its basin is too narrow for the range of " +
           name + ". Narrow its bounds, rescale it, or state it as logarithmic.";
  }
  return " The best point could not be resolved: the noise hides how the objective depends on " +
         name +
         ". Reduce the noise, as by averaging, or widen its bounds, or fix it if it has no effect.";
}

std::string percentage_of(double share) {
  const double digit = std::pow(10.0, std::floor(std::log10(100 * share)) - 1);
  return to_text(std::ceil(100 * share / digit) * digit, 3) + "%";
}

std::string remark_on_detection(double limit, const Problem& problem) {
  const double wanted = problem.settings().detection_limit;
  std::string shortfall = wanted > 0 && limit > wanted
                              ? " The detection limit that was asked for was not reached."
                              : "";
  // A limit above a half rules out next to nothing, and one of zero means a complete list.
  if (problem.settings().preset != Preset::all || limit == 0 || limit > 0.5) return shortfall;
  return shortfall + " Any " + noun_of(problem) +
         (has_window(problem.settings()) ? " in the window" : "") + " that draws " +
         percentage_of(limit) + " of random starts has been found, with 95% confidence.";
}

std::string remark_on_unseen(Status status, double unseen, const Problem& problem) {
  if (problem.settings().preset != Preset::all || status == Status::running ||
      !(unseen >= all_clear)) {
    return "";
  }
  const std::string opening =
      unseen < infinity ? std::string(" More ") + rows_of(problem) + " are likely left."
                        : std::string(" There were too few searches to tell whether any ") +
                              rows_of(problem) + " are left.";
  return opening +
         " To go on, call again with a larger maxfev, and with the same "
         "checkpoint or with this result as known.";
}

const char* remark_on_change(bool has_changed) {
  return has_changed ? " The earlier result is of another function, so it gave only starts." : "";
}

std::string remark_on_broken_ends(std::int64_t count) {
  if (count == 0) return "";
  return " The solver's end broke a constraint in " + std::to_string(count) +
         " of the evaluations, which count as failed. Give the constraints to the solver too.";
}

std::string remark_on_noise(double deviation, const Problem& problem) {
  return " A noise of " + to_text(deviation, 2) + " limited the accuracy: x is only the " +
         (problem.settings().sign > 0 ? "lowest" : "highest") + " draw, and xl[0] is the estimate.";
}

}  // namespace glods::detail
