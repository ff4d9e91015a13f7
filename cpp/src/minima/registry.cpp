#include "minima/registry.hpp"

#include <algorithm>

#include "minima/copies.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

ListRules rules_for(const Problem& problem) {
  const bool is_paper = problem.settings().preset == Preset::paper;
  return {.first_step = problem.settings().step,
          .first_radius = problem.settings().radius,
          .forcing = is_paper ? problem.forcing() : nullptr,
          .keep_minimisers = !is_paper,
          .periodic = problem.domain().periodic()};
}

}  // namespace

Registry::Registry(Problem& problem)
    : problem_(problem),
      list_(problem.domain().dimension(), rules_for(problem)),
      evidence_(problem),
      hill_valley_(problem),
      saddles_(problem),
      rows_(problem, list_, evidence_.tallies),
      candidates_(rows_),
      window_(rows_, evidence_.endpoints),
      floors_(rows_, hill_valley_),
      sameness_(problem.job().make_sameness(rows_, floors_, hill_valley_)) {}

void Registry::clear() {
  list_.clear();
  evidence_.clear();
  hill_valley_.clear();
  saddles_.clear();
  rows_.clear();
  candidates_.clear();
  floors_.clear();
  // The first output may have changed the job.
  sameness_ = problem_.job().make_sameness(rows_, floors_, hill_valley_);
  settled_ = no_id;
}

// A row moves only for a real gain, to stay on the best point, or to get its standard errors.
bool Registry::improves_on(const Incumbent& incumbent, const Row& row, Id duplicate) const {
  if (row.standing == Standing::miss) return false;
  if (!lacks_covariance(row) && lacks_covariance(rows_.at(duplicate))) return true;
  const bool is_sorted = problem_.is_sorted(incumbent.reply().evaluation);
  if (is_sorted != problem_.is_sorted(rows_.evaluation_of(duplicate))) return is_sorted;
  // A wide margin makes a floor of anything, so it never takes the place of what is clearly lower.
  const Noise own_noise = problem_.noise_at(rows_.evaluation_of(duplicate));
  if (!own_noise.is_coarse(rows_.value_of(duplicate)) &&
      incumbent.evaluator().noise.is_coarse(incumbent.value()) &&
      incumbent.value() > rows_.value_of(duplicate)) {
    return false;
  }
  // A bowl that has turned out to lie on a floor gives way to a point that knows of the floor.
  const Row& old = rows_.at(duplicate);
  if (row.shape == Shape::flat && old.shape == Shape::bowl && old.flat > 0) return true;
  const double gain = rows_.value_of(duplicate) - incumbent.value();
  if (row.noise_radius.size() > 0) return gain > incumbent.margin().width;
  return gain > (incumbent.value() == problem_.archive().best_value() ? 0 : row.tolerance);
}

Task<Registry::Admission> Registry::admit(Incumbent& incumbent, Row& row, const Matrix& hessian,
                                          std::int64_t cost) {
  row.limits = count_limits(problem_.domain(), problem_.place(incumbent.reply().evaluation));
  const Admission admission = co_await place(incumbent, row);
  settle(incumbent.value(), row);
  if (!admission.is_new) co_return admission;
  evidence_.endpoints.add(incumbent.reply(), incumbent.accuracy(), hessian,
                          {.is_miss = !is_listed(row),
                           .is_verified = true,
                           .is_nonsmooth = row.shape == Shape::irregular,
                           .cost = cost});
  if (row.standing != Standing::miss) co_await sameness_->drop_terraces_above(incumbent);
  co_return admission;
}

Task<Registry::Admission> Registry::place(Incumbent& incumbent, Row& row) {
  Id duplicate = no_id;
  bool is_copy = false;
  std::vector<Id> trail;
  // Other searches finish meanwhile, so it looks until no row has come since it last looked.
  for (int look = 0; !rows_.is_row(duplicate); ++look) {
    const std::int64_t before = revision();
    duplicate = sameness_->find_copy(incumbent.point(), values_of_copies(incumbent.value(), row));
    is_copy = duplicate != no_id && row.standing != Standing::miss;
    if (is_copy) break;
    duplicate = co_await sameness_->find(incumbent, row, look, trail);
    if (duplicate == no_id && row.is_level && look == 0) {
      const bool is_terrace = co_await sameness_->is_terrace(incumbent, row);
      if (is_terrace) co_return Admission{.entry = no_id, .is_new = false};
    }
    if (duplicate == no_id && before == revision()) break;
  }
  const bool is_new = duplicate == no_id;
  Id entry = duplicate;
  row.found_at = is_new ? problem_.evaluations() : rows_.at(duplicate).found_at;
  // A floor's directions may show from one of its points, and not from another.
  if (!is_new &&
      problem_.way(incumbent.point(), rows_.evaluation_of(duplicate)).norm() > Accuracy::widest) {
    row.flat = rows_.at(duplicate).flat = std::max(rows_.at(duplicate).flat, row.flat);
  }
  if (is_new || improves_on(incumbent, row, duplicate)) {
    entry = enter(incumbent.reply().evaluation, incumbent.step(), row, duplicate);
  }
  if (row.shape == Shape::bowl || is_copy) co_return Admission{.entry = entry, .is_new = is_new};
  trail.push_back(incumbent.reply().evaluation);
  floors_.add_landmarks(entry, trail);
  if (!is_new && row.shape == Shape::flat) co_await floors_.join(incumbent, entry, row.tolerance);
  co_return Admission{.entry = entry, .is_new = is_new};
}

void Registry::settle(double value, const Row& row) {
  const double best = problem_.archive().best_value();
  const Noise noise = problem_.noise_at(problem_.archive().best());
  const double luck = noise.is_coarse(best) ? noise.luck(best) : 0;
  if (value <= best + row.tolerance + luck && row.standing != Standing::miss) {
    settled_ = problem_.archive().best();
  }
}

Id Registry::enter(Id evaluation, double step, Row row, Id replaced) {
  const Id entry = rows_.enter(evaluation, step, std::move(row), replaced);
  floors_.note(entry, replaced);
  return entry;
}

Id Registry::adopt(const Finding& finding) {
  const Reply reply = {.value = problem_.archive().value(finding.evaluation),
                       .evaluation = finding.evaluation};
  const Row& row = finding.row;
  const Vector point = problem_.working_point(reply.evaluation);
  const Id known = sameness_->find_known(finding.evaluation, row);
  const bool is_known = known != no_id;
  Id copy = is_known ? no_id : sameness_->find_copy(point, values_of_copies(reply.value, row));
  if (copy != no_id) {
    if (problem_.is_sorted(reply.evaluation) && !problem_.is_sorted(rows_.evaluation_of(copy))) {
      copy = enter(reply.evaluation, problem_.accuracy().step(), row, copy);
    }
    evidence_.tallies.add(copy, finding.hits);
    settle(reply.value, row);
    return copy;
  }
  const Id entry = is_known ? known : enter(reply.evaluation, problem_.accuracy().step(), row);
  const Hits own = evidence_.tallies.hits_of(entry);
  evidence_.tallies.add(entry,
                        {.all = std::max<std::int64_t>(finding.hits.all - own.all, 0),
                         .uniform = std::max<std::int64_t>(finding.hits.uniform - own.uniform, 0)});
  if (is_known) return entry;
  evidence_.endpoints.add(reply, problem_.accuracy(), Matrix(), {.is_miss = !is_listed(row)});
  // The best is verified again if it lacks a fit's standard errors, or the accuracy that is wanted.
  const Settings& settings = problem_.settings();
  const bool is_rough =
      settings.xtol_given && row.error.lpNorm<Eigen::Infinity>() > problem_.xtol();
  if (problem_.job().is_complete(row) && !is_rough) settle(reply.value, row);
  return entry;
}

void Registry::adopt_candidate(Id evaluation, double error) {
  const Vector point = problem_.canonical(problem_.working_point(evaluation));
  const Reply reply = {.value = problem_.archive().value(evaluation), .evaluation = evaluation};
  if (const auto near = rows_.nearest(point, 1); !near.empty() && near.front().distance <= error) {
    return;
  }
  const Id entry = list_.plant({.point = view(point),
                                .value = reply.value,
                                .evaluation = evaluation,
                                .step = error / errors_apart,
                                .radius = error});
  evidence_.tallies.bind(entry, evidence_.tallies.open());
  evidence_.tallies.add(entry, {.all = 1});
  evidence_.endpoints.add(reply, problem_.accuracy(), Matrix(), {});
  candidates_.locate(entry, error);
}

void Registry::doubt_exact_rows() {
  std::vector<Id> entries;
  for (const auto& [entry, row] : rows_) {
    if (row.noise_radius.size() == 0) entries.push_back(entry);
  }
  for (const Id entry : entries) {
    rows_.drop(entry);
    adopt_candidate(rows_.evaluation_of(entry), Accuracy::usual_vicinity);
  }
  settled_ = no_id;
}

bool Registry::settle_best_in_noise() {
  const Archive& archive = problem_.archive();
  if (rows_.noisy_row_at(problem_.working_point(archive.best()), archive.best_value()) == no_id) {
    return false;
  }
  settled_ = archive.best();
  return true;
}

Id Registry::settle_best_beside_row() {
  const Id best = problem_.archive().best();
  const std::vector<GridIndex::Hit> near = rows_.near(problem_.working_point(best));
  if (near.empty()) return no_id;
  const auto [entry, gap] = near.front();
  // A row in a tiny basin is known far better than to xtol.
  if (rows_.at(entry).standing == Standing::miss ||
      gap > 2 * std::min(problem_.accuracy().step(), list_[entry].step)) {
    return no_id;
  }
  settled_ = best;
  return entry;
}

void Registry::move_to_best(Id entry) {
  const Id best = problem_.archive().best();
  // Rounding alone must not take a row off the boundary.
  const auto faces = [&](Id evaluation) {
    const Vector point = problem_.working_point(evaluation);
    return (point.array() == 0 || point.array() == 1).count();
  };
  if (problem_.is_sorted(best) && faces(best) >= faces(rows_.evaluation_of(entry))) {
    rows_.move(entry, best);
  }
}

}  // namespace glods::detail
