#include "minima/findings.hpp"

#include <algorithm>

#include "minima/unseen.hpp"
#include "problem/feasibility.hpp"
#include "problem/question.hpp"

namespace glods::detail {
namespace {

// The user's length for each working length at an evaluation, along each smooth axis.
Vector slopes_at(const Problem& problem, Id evaluation) {
  Vector slopes(problem.domain().smooth_dimension());
  for (Index number = 0; number < slopes.size(); ++number) {
    const Axis& axis = problem.domain().axis(number);
    slopes[number] = axis.slope(problem.archive().x(evaluation)[axis.variable()]);
  }
  return slopes;
}

void stretch(Row& row, const Vector& factors) {
  row.error = row.error.cwiseProduct(factors.head(row.error.size()));
  row.noise_radius = row.noise_radius.cwiseProduct(factors.head(row.noise_radius.size()));
  if (row.hessian.size() > 0) {
    const Vector inverses = factors.head(row.hessian.rows()).cwiseInverse();
    row.hessian = inverses.asDiagonal() * row.hessian * inverses.asDiagonal();
  }
  if (auto* saddle = std::get_if<OfSaddle>(&row.own)) {
    saddle->downhill = saddle->downhill.cwiseProduct(factors).normalized();
  }
  if (auto* root = std::get_if<OfRoot>(&row.own)) {
    root->jacobian =
        root->jacobian * factors.head(root->jacobian.cols()).cwiseInverse().asDiagonal();
  }
}

// Puts a row from the user's units into those of the new warps. False if it must be verified anew.
bool restate(Registry& registry, Finding& finding, const Vector& old_slopes) {
  const Problem& problem = registry.problem();
  Row& row = finding.row;
  const Vector slopes = slopes_at(problem, finding.evaluation);
  const double zoom = slopes.size() > 0 ? old_slopes.cwiseQuotient(slopes).maxCoeff() : 1;
  stretch(row, slopes.cwiseInverse());
  if (!(zoom > Accuracy::span) || row.noise_radius.size() > 0 || problem.job().has_unwarped_rows) {
    return true;
  }
  // What passed for level, or for the same basin, was only small beside the axis that was too wide.
  registry.evidence().assume_even_starts(0);
  if (row.is_level || row.flat > 0) return false;
  row.tolerance /= square(zoom);
  if (row.shape == Shape::flat) row.shape = Shape::bowl;
  finding.hits.uniform = 0;
  return true;
}

enum Field : std::uint8_t {
  job,
  unused_first,
  limits,
  uniform_hits,
  tolerance,
  shape,
  is_level,
  is_multiple,
  is_noisy,
  standing,
  first_fields,
  // Later releases added these.
  spread = first_fields,
  unused_second,
  even_starts,
  fields
};

double job_of(const Problem& problem) {
  return problem.settings().sign * problem.job().stored_number;
}

void restore(Row& row, const Point& record) {
  row.shape = record[shape] == 0   ? Shape::bowl
              : record[shape] == 1 ? Shape::flat
                                   : Shape::irregular;
  row.is_level = record[is_level] != 0;
  if (record[is_multiple] != 0) row.edit<OfRoot>().is_multiple = true;
  row.standing = record[standing] == 0 ? Standing::sound : Standing::uncertain;
  if (record[is_noisy] != 0) row.noise_radius = row.error;
}

}  // namespace

Point record_of(const Registry& registry, Id entry, double detection_limit) {
  const Problem& problem = registry.problem();
  // A row of "paper" has passed only a poll, so it is not carried over.
  if (!registry.rows().contains(entry)) return Point(fields);
  const Row& row = registry.rows().at(entry);
  Point record(fields);
  record[job] = job_of(problem);
  record[limits] = static_cast<double>(row.limits);
  record[uniform_hits] = static_cast<double>(registry.evidence().tallies.hits_of(entry).uniform);
  record[tolerance] = row.tolerance;
  record[shape] = static_cast<int>(row.shape);
  record[is_level] = row.is_level ? 1 : 0;
  record[is_multiple] = row.part<OfRoot>().is_multiple ? 1 : 0;
  record[is_noisy] = row.noise_radius.size() > 0 ? 1 : 0;
  record[standing] = static_cast<int>(row.standing);
  record[spread] = row.part<OfEnd>().spread;
  record[even_starts] = starts_for(detection_limit);
  return record;
}

void carry_over(Registry& registry, const EarlierRow& earlier, Id evaluation) {
  const Problem& problem = registry.problem();
  const Point& record = earlier.record;
  const bool has_record = record.size() >= first_fields;
  const double value = problem.archive().value(evaluation);
  if (problem.settings().preset == Preset::paper || value == infinity ||
      !problem.outputs().is_feasible(evaluation)) {
    return;
  }
  // The part of a stored value by which another build or processor may differ.
  constexpr double last_digits = 1e-9;
  Row row = {.error = Vector(problem.domain().real_dimension()),
             .tolerance = has_record ? record[tolerance] : last_digits * std::abs(earlier.fun),
             .flat = earlier.flat,
             .limits = count_limits(problem.domain(), problem.place(evaluation))};
  const bool is_end = !problem.job().may_probe;
  if (is_end) row.edit<OfEnd>().scatter = earlier.error;
  if (is_end && record.size() > spread) row.edit<OfEnd>().spread = record[spread];
  for (Index axis = 0; axis < row.error.size(); ++axis) {
    row.error[axis] = is_end ? 0 : earlier.error[problem.domain().variable(axis)];
  }
  const double change =
      problem.settings().outward(problem.archive().returned(evaluation)) - earlier.fun;
  if (!(std::abs(change) <= row.tolerance + last_digits * std::abs(earlier.fun))) return;
  Hits hits = {.all = earlier.hits};
  const bool is_doubted =
      !earlier.question.empty() && !has_same_rules(earlier.question, problem.question());
  if (has_record) {
    if (record[job] != job_of(problem) || record[limits] != static_cast<double>(row.limits)) return;
    if (record.size() > even_starts && earlier.question == problem.question()) {
      registry.evidence().assume_even_starts(
          std::max(registry.evidence().even_starts(),
                   std::min<double>(record[even_starts], most_evaluations)));
      hits.uniform = static_cast<std::int64_t>(
          std::clamp(record[uniform_hits], 0.0, static_cast<double>(hits.all)));
    }
    restore(row, record);
  }
  stretch(row, slopes_at(problem, evaluation).cwiseInverse());
  if (is_doubted || (earlier.hits == 0 && !has_record)) {
    const double error =
        std::max(row.error.lpNorm<Eigen::Infinity>(), is_doubted ? Accuracy::usual_vicinity : 0);
    if (row.error.size() > 0 && !is_end) registry.adopt_candidate(evaluation, error);
    return;
  }
  registry.adopt(Finding{.evaluation = evaluation, .row = row, .hits = hits});
}

void rewarp(Registry& registry, const std::vector<Warp>& warps) {
  Problem& problem = registry.problem();
  std::vector<Finding> findings;
  std::map<Id, Vector> old_slopes;
  std::vector<Saddle> saddles = registry.saddles().all();
  for (Saddle& saddle : saddles) stretch(saddle.row, slopes_at(problem, saddle.evaluation));
  // By the evaluation of each row.
  std::map<Id, Id> old_tallies;
  for (const auto& [entry, known] : registry.rows()) {
    if (!is_listed(known)) continue;
    Row row = known;
    const Id evaluation = registry.list()[entry].evaluation;
    stretch(row, old_slopes[evaluation] = slopes_at(problem, evaluation));
    old_tallies[evaluation] =
        registry.evidence().tallies.root_of(registry.evidence().tallies.tally_of(entry));
    findings.push_back(
        {.evaluation = evaluation, .row = row, .hits = registry.evidence().tallies.hits_of(entry)});
  }
  for (Saddle& saddle : saddles) {
    for (Id& end : saddle.ends) {
      end = end == no_id ? no_id : registry.evidence().tallies.root_of(end);
    }
  }
  std::vector<std::pair<Id, Vector>> candidates;
  for (const auto [entry, error] : registry.located()) {
    const Id evaluation = registry.list()[entry].evaluation;
    candidates.emplace_back(evaluation, error * slopes_at(problem, evaluation));
  }
  std::map<Id, Id> new_tallies;
  const double starts = starts_for(take_census(registry).detection_limit);
  problem.rescale(warps);
  registry.clear();
  registry.evidence().assume_even_starts(starts);
  for (Finding& finding : findings) {
    const bool is_kept = restate(registry, finding, old_slopes[finding.evaluation]);
    if (!is_kept) continue;
    new_tallies[old_tallies[finding.evaluation]] =
        registry.evidence().tallies.tally_of(registry.adopt(finding));
  }
  for (const auto& [evaluation, errors] : candidates) {
    const double error = errors.cwiseQuotient(slopes_at(problem, evaluation)).maxCoeff();
    if (error <= 2 * Accuracy::widest) registry.adopt_candidate(evaluation, error);
  }
  // A side whose row is gone is descended again.
  for (Saddle& saddle : saddles) {
    stretch(saddle.row, slopes_at(problem, saddle.evaluation).cwiseInverse());
    for (Id& end : saddle.ends) end = new_tallies.contains(end) ? new_tallies[end] : no_id;
    registry.saddles().adopt(std::move(saddle));
  }
}

}  // namespace glods::detail
