#include "engine/report.hpp"

#include <algorithm>

#include "engine/ledger.hpp"
#include "engine/network.hpp"
#include "engine/wording.hpp"
#include "jobs/user_units.hpp"
#include "minima/findings.hpp"
#include "minima/unseen.hpp"

namespace glods::detail {
namespace {

void fill_history(const Problem& problem, Result& result) {
  const Archive& archive = problem.archive();
  result.history.x.reserve(problem.evaluations() * problem.domain().user_dimension());
  result.history.fun.reserve(problem.evaluations());
  for (Id id = 0; id < archive.size(); ++id) {
    if (problem.is_known(id)) continue;
    result.history.x.insert(result.history.x.end(), archive.x(id).begin(), archive.x(id).end());
    result.history.fun.push_back(problem.settings().outward(archive.returned(id)));
    if (!(archive.returned(id) < infinity)) ++result.nfail;
  }
}

// That of the evaluation, or where the user's solver ended from there.
Point reported_point(const Problem& problem, Id evaluation) {
  const View end = problem.outputs().end(evaluation);
  const View x = end.empty() ? problem.archive().x(evaluation) : end;
  return {x.begin(), x.end()};
}

// `best` and `all` know more of a row than "paper" does.
Row row_of(const Registry& registry, Id entry) {
  const Problem& problem = registry.problem();
  if (registry.rows().contains(entry)) return registry.rows().at(entry);
  return {.error = Vector::Constant(static_cast<Index>(problem.domain().real_dimension()),
                                    2 * registry.list()[entry].step),
          .found_at = static_cast<std::int64_t>(registry.list()[entry].evaluation) + 1 -
                      std::ssize(problem.known())};
}

std::vector<int> bounds_reached(const Problem& problem, View x, View error) {
  std::vector<int> sides(x.size());
  if (x.size() != problem.domain().user_dimension()) return sides;
  for (const Axis& axis : problem.domain().axes()) {
    if (axis.is_periodic() || axis.is_choice()) continue;
    const std::size_t variable = axis.variable();
    const double reach = std::min(error[variable], problem.xtol() * axis.slope(x[variable]));
    if (x[variable] <= axis.given().lower + reach) sides[variable] = -1;
    if (x[variable] >= axis.given().upper - reach) sides[variable] = 1;
  }
  return sides;
}

// The active entries, best first.
std::vector<Id> active_entries(const Registry& registry) {
  std::vector<Id> entries;
  for (Id id = 0; id < registry.list().size(); ++id) {
    if (registry.list()[id].active) entries.push_back(id);
  }
  std::ranges::stable_sort(entries, {}, [&](Id id) { return registry.list()[id].value; });
  return entries;
}

void fill_active(const Engine& engine, const std::vector<Id>& entries, bool is_final,
                 Result& result) {
  const Registry& registry = engine.registry();
  const Problem& problem = registry.problem();
  const std::set<Id> intermediates = intermediate_rows(engine);
  const std::int64_t wanted = registry.window().listed();
  for (const Id id : entries) {
    const Entry& entry = registry.list()[id];
    const Row row = entry.converged ? row_of(registry, id) : Row();
    if (!is_listed(row)) continue;
    const bool is_wanted =
        entry.converged && (std::ssize(result.xl) < wanted || intermediates.contains(id));
    result.unfinished += !entry.converged && entry.value <= registry.window().top() ? 1 : 0;
    const Point x = reported_point(problem, entry.evaluation);
    const ActivePoint& point = result.active.emplace_back(
        ActivePoint{.x = x,
                    .fun = problem.settings().outward(problem.archive().returned(entry.evaluation)),
                    .step = entry.step,
                    .radius = entry.radius,
                    .converged = is_wanted});
    if (!is_wanted) continue;
    result.xl.push_back(point.x);
    result.funl.push_back(point.fun);
    result.xl_error.push_back(problem.job().error_of(problem, row, x));
    result.found_at.push_back(row.found_at);
    result.hits.push_back(
        registry.rows().contains(id)
            ? std::max<std::int64_t>(registry.evidence().tallies.hits_of(id).all, 1)
            : 1);

    result.at_bound.push_back(bounds_reached(problem, x, result.xl_error.back()));
    result.flat.push_back(row.flat);
    const bool with_matrices =
        is_final && problem.domain().user_dimension() <= most_modelled_variables;
    problem.job().report_row(problem, row, entry.evaluation, with_matrices, result);
    result.records.push_back(record_of(registry, id, result.detection_limit));
  }
}

// A search that has only begun, or that models the outputs, is not yet in the list.
void add_unlisted_best(const Registry& registry, const std::vector<Id>& entries, Result& result) {
  const Problem& problem = registry.problem();
  const Id best = problem.archive().best();
  if (best == no_id || problem.settings().preset == Preset::paper || registry.is_best_settled()) {
    return;
  }
  const double value = problem.archive().best_value();
  if (!entries.empty() &&
      registry.list()[entries.front()].value <= value + problem.noise().luck(value)) {
    return;
  }
  ++result.unfinished;
  result.active.insert(
      result.active.begin(),
      {.x = result.x, .fun = result.fun, .step = problem.settings().step, .radius = 0});
}

void fill_candidates(const Registry& registry, Result& result) {
  const Problem& problem = registry.problem();
  for (const auto [entry, error] : registry.located()) {
    const Id evaluation = registry.list()[entry].evaluation;
    const Point x = reported_point(problem, evaluation);
    const Vector errors =
        Vector::Constant(static_cast<Index>(problem.domain().real_dimension()), error);
    result.candidates.push_back(
        {.x = x,
         .fun = problem.settings().outward(problem.archive().returned(evaluation)),
         .error = user_lengths(problem.domain(), errors, x)});
  }
}

// The row that stands for the best evaluation, if there is one. That evaluation may be a
// minimiser's twin, lower by no more than the run can resolve.
std::optional<Row> best_row(const Registry& registry, const std::vector<Id>& entries) {
  const Problem& problem = registry.problem();
  const auto first = std::ranges::find_if(entries, [&](Id id) {
    return registry.list()[id].converged && row_of(registry, id).standing != Standing::miss;
  });
  if (first == entries.end()) return std::nullopt;
  Row row = row_of(registry, *first);
  const bool stands = problem.job().stands_for_best(registry, row, registry.list()[*first].value,
                                                    registry.list()[entries.front()].value);
  return stands ? std::optional(std::move(row)) : std::nullopt;
}

void judge(const Problem& problem, const std::optional<Row>& row, Result& result) {
  result.success = row && row->standing == Standing::sound;
  if (!row && problem.settings().is_study) return;
  if (!row) {
    result.message += problem.job().remark_without_row();
  } else if (!result.success) {
    result.message += doubt_about(*row, problem);
  } else if (row->noise_radius.size() > 0 && row->error.maxCoeff() > problem.xtol()) {
    result.message += remark_on_noise(result.noise, problem);
  }
}

}  // namespace

Status final_status(const Engine& engine) {
  const Status status = engine.status();
  const Problem& problem = engine.problem();
  const bool has_finished =
      status == Status::converged || status == Status::maxfev || status == Status::exhausted;
  if (!has_finished || problem.archive().best() != no_id) return status;
  return (problem.evaluations() == 0 && problem.domain().constrained()) ||
                 problem.least_violating() != no_id || problem.broken_ends() > 0
             ? Status::infeasible
             : Status::all_failed;
}

void fill_progress(const Engine& engine, Progress& progress) {
  const Problem& problem = engine.problem();
  const Id first = problem.least_violating() != no_id ? problem.least_violating()
                   : problem.evaluations() > 0        ? problem.archive().size() - 1
                                                      : no_id;
  const Id best = problem.archive().best() != no_id ? problem.archive().best() : first;
  if (best == no_id) {
    progress.x.assign(problem.domain().user_dimension(), not_a_number);
    progress.fun = not_a_number;
  } else {
    progress.x = reported_point(problem, best);
    progress.fun = problem.settings().outward(problem.archive().returned(best));
  }
  progress.nfev = problem.evaluations();
  progress.nit = problem.iterations();
  progress.minima = engine.registry().window().listed();
}

Result make_result(const Engine& engine, bool with_history) {
  const Problem& problem = engine.problem();
  const Registry& registry = engine.registry();
  Progress progress;
  fill_progress(engine, progress);
  Result result;
  result.x = progress.x;
  result.fun = progress.fun;
  result.nfev = progress.nfev;
  result.nit = progress.nit;
  result.njev = problem.derivatives().count();
  result.question = problem.question();
  if (with_history) {
    fill_history(problem, result);
    result.ledger = ledger_of(problem);
  }
  const Census census = take_census(registry);
  result.detection_limit = census.detection_limit;
  const std::vector<Id> entries = active_entries(registry);
  const std::optional<Row> best_of_rows = best_row(registry, entries);
  fill_active(engine, entries, with_history || engine.status() != Status::running, result);
  if (!best_of_rows) add_unlisted_best(registry, entries, result);
  fill_candidates(registry, result);
  // The best evaluation may be a copy of the first row, and lower by rounding.
  if (problem.symmetry().any() && !result.xl.empty() && best_of_rows) {
    result.x = result.xl.front();
    result.fun = result.funl.front();
  }
  if (problem.archive().best() != no_id) {
    result.noise = problem.job().noise_at_best(problem);
    if (problem.domain().has_equalities()) {
      result.maxcv = problem.domain().constraints().violation(result.x);
    }
  }
  result.status = final_status(engine);
  result.message = reason_for(result.status, problem);

  if (result.status == Status::f_target) {
    result.success = true;
  } else if (result.status == Status::converged || result.status == Status::maxfev ||
             result.status == Status::maxtime || result.status == Status::exhausted) {
    judge(problem, best_of_rows, result);
  }
  problem.job().report(registry, best_of_rows ? &*best_of_rows : nullptr, result);
  result.message += remark_on_broken_ends(problem.broken_ends()) +
                    problem.job().remark_on_rows(registry) + remark_on_change(engine.has_changed());
  result.unseen = problem.settings().preset == Preset::all || registry.evidence().is_complete()
                      ? census.unseen
                      : not_a_number;
  result.message += remark_on_detection(result.detection_limit, problem) +
                    remark_on_unseen(result.status, result.unseen, problem);
  return result;
}

}  // namespace glods::detail
