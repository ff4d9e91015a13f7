#include "engine/report.hpp"

#include <algorithm>

#include "engine/wording.hpp"
#include "explore/unseen.hpp"

namespace glods::detail {
namespace {

void fill_history(const Run& run, Result& result) {
  const Archive& archive = run.archive;
  result.history.x.reserve(run.evaluations() * run.domain.user_dimension());
  result.history.fun.reserve(run.evaluations());
  for (Id id = run.known; id < archive.size(); ++id) {
    result.history.x.insert(result.history.x.end(), archive.x(id).begin(), archive.x(id).end());
    result.history.fun.push_back(run.settings.sign * archive.returned(id));
    if (!(archive.returned(id) < infinity)) ++result.nfail;
    if (run.outputs.any() && run.outputs.are_constraints()) {
      result.feasible.push_back(run.outputs.is_feasible(id));
    }
  }
}

// `best` and `all` know more of a row than "paper" does.
Row row_of(const Run& run, Id entry) {
  const auto found = run.rows.find(entry);
  if (found != run.rows.end()) return found->second;
  return {.error = Vector::Constant(static_cast<Index>(run.domain.real_dimension()),
                                    2 * run.list[entry].step),
          .found_at = static_cast<std::int64_t>(run.list[entry].evaluation) + 1 - run.known};
}

Point error_of(const Run& run, const Row& row, View x) {
  Point error(x.size());
  for (Index number = 0; number < row.error.size(); ++number) {
    const Axis& axis = run.domain.axis(number);
    const double value = x[axis.variable()];
    error[axis.variable()] =
        std::min(row.error[number] * axis.slope(value), axis.range().upper - axis.range().lower);
  }
  return error;
}

// The active entries, best first.
std::vector<Id> active_entries(const Run& run) {
  std::vector<Id> entries;
  for (Id id = 0; id < run.list.size(); ++id) {
    if (run.list[id].active) entries.push_back(id);
  }
  std::ranges::stable_sort(entries, {}, [&](Id id) { return run.list[id].value; });
  return entries;
}

void fill_active(const Run& run, const std::vector<Id>& entries, Result& result) {
  for (const Id id : entries) {
    const Entry& entry = run.list[id];
    const Row row = entry.converged ? row_of(run, id) : Row();
    if (!is_listed(row)) continue;
    const View x = run.archive.x(entry.evaluation);
    const ActivePoint& point = result.active.emplace_back(
        ActivePoint{.x = Point(x.begin(), x.end()),
                    .fun = run.settings.sign * run.archive.returned(entry.evaluation),
                    .step = entry.step,
                    .radius = entry.radius,
                    .converged = entry.converged});
    if (!entry.converged) continue;
    result.xl.push_back(point.x);
    result.funl.push_back(point.fun);
    result.xl_error.push_back(error_of(run, row, x));
    result.found_at.push_back(row.found_at);
  }
}

// The row that stands for the best evaluation, if there is one. That evaluation may be a
// minimiser's twin, lower by no more than the run can resolve.
std::optional<Row> best_row(const Run& run, const std::vector<Id>& entries) {
  const auto first = std::ranges::find_if(entries, [&](Id id) {
    return run.list[id].converged && row_of(run, id).standing != Standing::miss;
  });
  if (first == entries.end()) return std::nullopt;
  const double value = run.list[*first].value;
  const double best = run.archive.best_value();
  if (run.settings.returns == Returns::equations) return row_of(run, *first);
  // A better point that is in no search was either turned down by the list, or is still waiting.
  const bool is_settled = run.settings.preset == Preset::paper || run.settled == run.archive.best();
  const bool is_led =
      !run.outputs.any() && run.list[entries.front()].value < value - run.noise.luck(value);
  const bool is_beaten = value > best + run.noise.luck(best) + row_of(run, *first).tie;
  if (is_beaten && (is_led || !is_settled)) return std::nullopt;
  return row_of(run, *first);
}

void judge(const Run& run, const std::optional<Row>& row, Result& result) {
  result.success = row && row->standing == Standing::sound;
  if (!row && run.settings.returns == Returns::equations) {
    result.message += " No root was found: x is the nearest miss.";
  } else if (!row) {
    result.message += " The best point has not converged.";
  } else if (!result.success) {
    result.message += doubt_about(*row, run);
  } else if (row->blur.size() > 0 && row->error.maxCoeff() > run.xtol) {
    result.message += remark_on_noise(result.noise, run);
  }
}

// A fixed or whole variable has no error.
std::vector<Point> in_user_order(const Matrix& covariance, const Domain& domain) {
  std::vector rows(domain.user_dimension(), Point(domain.user_dimension()));
  for (Index first = 0; first < covariance.rows(); ++first) {
    for (Index second = 0; second < covariance.cols(); ++second) {
      rows[domain.variable(first)][domain.variable(second)] = covariance(first, second);
    }
  }
  return rows;
}

void fill_fit(const Run& run, const Row& row, Result& result) {
  const auto spare = static_cast<double>(degrees_of_freedom(run));
  result.cov = in_user_order(row.covariance, run.domain);
  for (Point& line : result.cov) {
    for (double& entry : line) {
      if (entry != 0) entry = spare > 0 && entry < infinity ? entry * result.fun / spare : infinity;
    }
    result.standard_errors.push_back(std::sqrt(line[result.standard_errors.size()]));
  }
  result.message += remark_on_fit(row, run);
}

void fill_outputs(const Run& run, const std::vector<Id>& entries, Result& result) {
  const Outputs& outputs = run.outputs;
  if (outputs.length() == 0) return;
  if (outputs.are_constraints()) {
    result.maxcv = std::max(result.maxcv, outputs.violation(outputs.best(), false));
    return;
  }
  result.residuals = outputs.best();
  run.settings.loss.restore(result.residuals);
  if (run.settings.returns == Returns::residuals) {
    const std::optional<Row> row = best_row(run, entries);
    if (row && row->covariance.size() > 0) fill_fit(run, *row, result);
  } else if (std::ranges::any_of(entries, [&](Id id) {
               return run.list[id].converged && row_of(run, id).is_level;
             })) {
    result.message +=
        " Some roots are not isolated: such a row stands for a whole curve or surface of roots.";
  }
}

Status final_status(const Engine& engine) {
  const Status status = engine.status();
  const Run& run = engine.run();
  const bool ran_its_course =
      status == Status::converged || status == Status::maxfev || status == Status::exhausted;
  if (!ran_its_course || run.archive.best() != no_id) return status;
  return (run.evaluations() == 0 && run.domain.constrained()) || run.least_violating != no_id
             ? Status::infeasible
             : Status::all_failed;
}

}  // namespace

std::int64_t degrees_of_freedom(const Run& run) {
  return static_cast<std::int64_t>(run.outputs.length()) - run.settings.freedom;
}

std::vector<Point> unit_covariance(const Run& run, View x) {
  for (const auto& [entry, row] : run.rows) {
    if (row.covariance.size() > 0 &&
        std::ranges::equal(run.archive.x(run.list[entry].evaluation), x)) {
      return in_user_order(row.covariance, run.domain);
    }
  }
  return {x.size(), Point(x.size(), infinity)};
}

void fill_progress(const Engine& engine, Progress& progress) {
  const Run& run = engine.run();
  const Id first = run.least_violating != no_id ? run.least_violating
                   : run.evaluations() > 0      ? run.known
                                                : no_id;
  const Id best = run.archive.best() != no_id ? run.archive.best() : first;
  if (best == no_id) {
    progress.x.assign(run.domain.user_dimension(), not_a_number);
    progress.fun = not_a_number;
  } else {
    progress.x.assign(run.archive.x(best).begin(), run.archive.x(best).end());
    progress.fun = run.settings.sign * run.archive.returned(best);
  }
  progress.nfev = run.evaluations();
  progress.nit = run.iterations;
  progress.minima = listed_rows(run);
}

Result make_result(const Engine& engine, bool with_history) {
  const Run& run = engine.run();
  Progress progress;
  fill_progress(engine, progress);
  Result result;
  result.x = progress.x;
  result.fun = progress.fun;
  result.nfev = progress.nfev;
  result.nit = progress.nit;
  if (with_history) fill_history(run, result);
  const std::vector<Id> entries = active_entries(run);
  fill_active(run, entries, result);
  if (run.archive.best() != no_id) {
    result.noise = run.noise.deviation(run.archive.best_value());
    if (run.domain.has_equalities()) result.maxcv = run.domain.constraints().violation(result.x);
  }
  if (run.outputs.length() > 0) result.noise = std::max(result.noise, run.outputs.noise.tail(1)[0]);
  result.status = final_status(engine);
  result.message = reason_for(result.status, run);

  if (result.status == Status::f_target) {
    result.success = true;
  } else if (result.status == Status::converged || result.status == Status::maxfev ||
             result.status == Status::maxtime || result.status == Status::exhausted) {
    judge(run, best_row(run, entries), result);
  }
  fill_outputs(run, entries, result);
  result.unseen = estimate_unseen(run);
  result.message += remark_on_unseen(result.status, result.unseen, run);
  return result;
}

}  // namespace glods::detail
