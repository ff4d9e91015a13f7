#include "engine/report.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

void fill_history(const Run& run, Result& result) {
  const Archive& archive = run.archive;
  result.history.x.reserve(run.evaluations() * run.domain.user_dimension());
  result.history.fun.reserve(run.evaluations());
  for (Id id = run.known; id < archive.size(); ++id) {
    result.history.x.insert(result.history.x.end(), archive.x(id).begin(), archive.x(id).end());
    result.history.fun.push_back(archive.returned(id));
    if (!(archive.returned(id) < infinity)) ++result.nfail;
  }
}

void fill_active(const Run& run, Result& result) {
  for (Id id = 0; id < run.list.size(); ++id) {
    const Entry& entry = run.list[id];
    if (!entry.active) continue;
    const View x = run.archive.x(entry.evaluation);
    result.active.push_back({.x = Point(x.begin(), x.end()),
                             .fun = entry.value,
                             .step = entry.step,
                             .radius = entry.radius,
                             .converged = entry.converged});
  }
  std::ranges::stable_sort(result.active, {}, &ActivePoint::fun);
  for (const ActivePoint& point : result.active) {
    if (!point.converged) continue;
    result.xl.push_back(point.x);
    result.funl.push_back(point.fun);
  }
}

// The best evaluation may be a minimiser's twin, lower by no more than the run can resolve.
bool best_has_converged(const Run& run, const Result& result) {
  const auto first = std::ranges::find_if(result.active, &ActivePoint::converged);
  if (first == result.active.end()) return false;
  if (first->fun <= result.fun + run.noise.margin(result.fun)) return true;
  if (result.active.front().fun < first->fun - run.noise.margin(first->fun)) return false;
  // A better point that is in no search was either turned down by the list, or is still waiting.
  return run.settings.preset == Preset::paper || run.settled == run.archive.best();
}

Status final_status(const Engine& engine) {
  const Status status = engine.status();
  const Run& run = engine.run();
  const bool ran_its_course =
      status == Status::converged || status == Status::maxfev || status == Status::exhausted;
  if (!ran_its_course || run.archive.best() != no_id) return status;
  return run.evaluations() == 0 && run.domain.constrained() ? Status::infeasible
                                                            : Status::all_failed;
}

std::string reason_for(Status status, const Run& run) {
  const Settings& settings = run.settings;
  switch (status) {
    case Status::converged:
      if (settings.preset == Preset::all) return "New minimisers stopped turning up.";
      if (run.evaluations() < settings.planned_evaluations) return "Every search converged.";
      return "The default budget is spent. Give maxfev to search for longer.";
    case Status::maxfev:
      return "The budget of evaluations (maxfev = " + std::to_string(settings.maxfev) +
             ") is spent.";
    case Status::maxtime:
      return "The time limit (maxtime) was reached.";
    case Status::f_target:
      return "The target value (f_target) was reached.";
    case Status::exhausted:
      return "The domain is exhausted: no new feasible point could be found.";
    case Status::stopped:
      return "The callback stopped the run.";
    case Status::infeasible:
      return "No feasible point was found. Check the constraints, or give a feasible x0.";
    case Status::all_failed:
      return "Every evaluation failed: the objective returned only NaN or +inf.";
    case Status::unbounded:
      return "The objective returned -inf, so it is unbounded below.";
    case Status::interrupted:
      return "The run was interrupted.";
    case Status::running:
      break;
  }
  return "The run has not ended.";
}

}  // namespace

void fill_progress(const Engine& engine, Progress& progress) {
  const Run& run = engine.run();
  const Id first = run.evaluations() > 0 ? run.known : no_id;
  const Id best = run.archive.best() != no_id ? run.archive.best() : first;
  if (best == no_id) {
    progress.x.assign(run.domain.user_dimension(), not_a_number);
    progress.fun = not_a_number;
  } else {
    progress.x.assign(run.archive.x(best).begin(), run.archive.x(best).end());
    progress.fun = run.archive.returned(best);
  }
  progress.nfev = run.evaluations();
  progress.nit = run.iterations;
  progress.minima = static_cast<std::int64_t>(run.list.converged());
}

Result make_result(const Engine& engine) {
  const Run& run = engine.run();
  Progress progress;
  fill_progress(engine, progress);
  Result result;
  result.x = progress.x;
  result.fun = progress.fun;
  result.nfev = progress.nfev;
  result.nit = progress.nit;
  fill_history(run, result);
  fill_active(run, result);
  result.status = final_status(engine);
  result.message = reason_for(result.status, run);

  if (result.status == Status::f_target) {
    result.success = true;
  } else if (result.status == Status::converged || result.status == Status::maxfev ||
             result.status == Status::maxtime || result.status == Status::exhausted) {
    result.success = best_has_converged(run, result);
    if (!result.success) result.message += " The best point has not converged.";
  }
  return result;
}

}  // namespace glods::detail
