#include "minima/row_table.hpp"

#include <algorithm>
#include <cassert>

#include "minima/copies.hpp"

namespace glods::detail {

RowTable::Neighbours RowTable::nearest(const Vector& point, std::size_t count,
                                       double ceiling) const {
  Neighbours found;
  list_.active_points().nearest(view(problem_.canonical(point)), count, ceiling, found);
  return found;
}

RowTable::Neighbours RowTable::near(const Vector& point, double ceiling) const {
  constexpr std::size_t count = 6;
  Neighbours found = nearest(point, count, ceiling);
  const bool is_pile = found.size() == count && found.back().distance <= Accuracy::widest;
  std::erase_if(found, [&](GridIndex::Hit hit) { return !is_row(hit.id); });
  if (!found.empty() || !is_pile) return found;
  // Searches pile up around a row, and the index looks into only so many of its cells.
  for (const auto& [entry, row] : rows_) {
    if (list_[entry].value >= ceiling) continue;
    found.push_back({.id = entry, .distance = problem_.way(point, list_[entry].evaluation).norm()});
  }
  std::ranges::stable_sort(found, {}, &GridIndex::Hit::distance);
  found.resize(std::min(found.size(), count));
  return found;
}

std::span<const Id> RowTable::between(double low, double high) const {
  const auto value = [&](Id entry) { return value_of(entry); };
  const auto first = std::ranges::lower_bound(ranking_, low, {}, value);
  return {first, std::ranges::upper_bound(first, ranking_.end(), high, {}, value)};
}

Id RowTable::noisy_row_at(const Vector& point, double value) const {
  if (!problem_.noise().is_anywhere_coarse()) return no_id;
  for (const auto [entry, gap] : near(point)) {
    const Noise noise = problem_.noise_at(list_[entry].evaluation);
    if (!noise.is_coarse(value)) continue;
    const Vector& noise_radius = rows_.at(entry).noise_radius;
    const Vector way = problem_.way(point, list_[entry].evaluation).cwiseAbs();
    const bool is_inside = (way.head(noise_radius.size()).array() <= noise_radius.array()).all() &&
                           way.tail(way.size() - noise_radius.size()).isZero(0);
    if (is_inside &&
        std::abs(list_[entry].value - value) <= noise.luck(value) + tolerance_of(entry)) {
      return entry;
    }
  }
  return no_id;
}

bool RowTable::has_hessian_at(const Vector& point) const {
  return std::ranges::any_of(near(point), [&](GridIndex::Hit hit) {
    return hit.distance < Accuracy::usual_vicinity && !lacks_hessian(rows_.at(hit.id));
  });
}

double RowTable::usual_curvature() const {
  assert(!ranking_.empty());
  return tolerance_of(ranking_.front()) / square(problem_.xtol());
}

// A copy under a symmetry has another.
void RowTable::inherit_hessian(Row& row, Id evaluation, Id replaced) const {
  if (!is_row(replaced) || !lacks_hessian(row) || lacks_hessian(at(replaced)) || row.flat > 0 ||
      problem_.symmetry().any()) {
    return;
  }
  const Vector way = problem_.way(problem_.working_point(evaluation), evaluation_of(replaced));
  if (way.norm() >= Accuracy::usual_vicinity) return;
  row.hessian = at(replaced).hessian;
  row.is_hessian_rough = false;
}

// A minimiser's radius is a part of the distance to its nearest fellow.
Id RowTable::enter(Id evaluation, double step, Row row, Id replaced) {
  // The user's function may throw, so it comes before any change.
  take_fingerprint(problem_, row, evaluation);
  inherit_hessian(row, evaluation, replaced);
  problem_.pin_outputs(evaluation);
  const Vector point = problem_.canonical(problem_.working_point(evaluation));
  const double reach = problem_.tuning().row_reach;
  double radius = problem_.settings().radius;
  for (const auto [fellow, gap] : near(point)) {
    if (fellow == replaced) continue;
    list_.resize(fellow, list_[fellow].step, std::min(list_[fellow].radius, reach * gap));
    radius = std::min(radius, reach * gap);
  }
  const Id entry = list_.plant({.point = view(point),
                                .value = problem_.archive().value(evaluation),
                                .evaluation = evaluation,
                                .step = step,
                                .radius = radius});
  list_.mark_converged(entry);
  tallies_.bind(entry, tallies_.open());
  unlisted_ += is_listed(row) ? 0 : 1;
  rows_[entry] = std::move(row);
  rank(entry);
  ++revision_;
  if (replaced != no_id) drop(replaced, entry);
  return entry;
}

void RowTable::rank(Id entry) {
  if (!is_listed(at(entry))) return;
  const auto value = [&](Id other) { return value_of(other); };
  ranking_.insert(std::ranges::upper_bound(ranking_, value_of(entry), {}, value), entry);
}

void RowTable::drop(Id entry, Id heir) {
  if (!is_row(entry)) return;
  assert(heir != entry);
  if (heir != no_id) tallies_.join(tallies_.tally_of(entry), heir);
  unlisted_ -= is_listed(at(entry)) ? 0 : 1;
  list_.resize(entry, list_[entry].step, problem_.accuracy().step());
  list_.deactivate(entry);
  rows_.erase(entry);
  std::erase(ranking_, entry);
  ++revision_;
}

void RowTable::move(Id entry, Id evaluation) {
  assert(is_row(entry));
  const Vector point = problem_.working_point(evaluation);
  list_.relocate(entry, {.point = view(point),
                         .value = problem_.archive().value(evaluation),
                         .evaluation = evaluation});
  std::erase(ranking_, entry);
  rank(entry);
}

void RowTable::clear() {
  rows_.clear();
  ranking_.clear();
  unlisted_ = 0;
  ++revision_;
}

}  // namespace glods::detail
