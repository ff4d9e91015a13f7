#include "minima/point_list.hpp"

#include <cassert>

namespace glods::detail {

struct PointList::Comparison {
  bool any = false;
  bool stored_already = false;
  Id dominator = no_id;
  Id donor = no_id;  // The beaten entry with the largest step, the oldest on a tie.
};

PointList::PointList(std::size_t dimension, ListRules rules)
    : rules_(std::move(rules)),
      active_(dimension, !rules_.keep_minimisers, rules_.periodic),
      inactive_(dimension, !rules_.keep_minimisers, rules_.periodic),
      moved_(dimension) {}

void PointList::compare(const Offer& candidate, GridIndex::Hit hit, Comparison& comparison) {
  const Entry& entry = entries_[hit.id];
  comparison.any = true;
  comparison.stored_already |= hit.distance == 0;
  if (candidate.value < entry.value - entry.margin) {
    if (entry.active) beaten_.push_back(hit);
    const Id donor = comparison.donor;
    if (donor == no_id || entry.step > entries_[donor].step ||
        (entry.step == entries_[donor].step && hit.id < donor)) {
      comparison.donor = hit.id;
    }
  } else if (entry.value <= candidate.value - entry.margin) {
    comparison.dominator = hit.id;
  }
}

Addition PointList::add(const Offer& candidate) {
  assert(std::isfinite(candidate.value));
  Comparison comparison;
  beaten_.clear();
  const auto rejected = [&] {
    return comparison.stored_already || (comparison.dominator != no_id && beaten_.empty());
  };
  bool met_centre = candidate.centre == no_id;
  active_.visit_covering(candidate.point, infinity, [&](GridIndex::Hit hit) {
    met_centre |= hit.id == candidate.centre;
    compare(candidate, hit, comparison);
    return true;
  });
  if (!met_centre) compare(candidate, {.id = candidate.centre, .distance = infinity}, comparison);

  // Inactive points with higher values matter only for a step to inherit, or when no active point
  // was beaten. So look among the lower ones first: that settles nearly every case.
  const auto visit_inactive = [&](GridIndex::Hit hit) {
    compare(candidate, hit, comparison);
    return !rejected();
  };
  if (!rejected()) inactive_.visit_covering(candidate.point, candidate.value, visit_inactive);
  if (!rejected() && (candidate.step == 0 || beaten_.empty())) {
    inactive_.visit_covering(candidate.point, infinity, visit_inactive);
  }

  if (!comparison.any) {
    return {.entry = store(candidate, rules_.first_step, rules_.first_radius, true),
            .active = true};
  }
  if (rejected() || comparison.donor == no_id) return {.dominator = comparison.dominator};

  const Entry& donor = entries_[comparison.donor];
  const double step = candidate.step == 0 ? donor.step : candidate.step;
  const double radius = candidate.step == 0 ? donor.radius : candidate.radius;
  const bool active = comparison.dominator == no_id;
  const Id id = store(candidate, step, radius, active);
  for (const auto [loser, gap] : beaten_) {
    const Entry& entry = entries_[loser];
    if (rules_.keep_minimisers && entry.converged && loser != candidate.centre) {
      resize(loser, entry.step, gap / 2);
    } else {
      deactivate(loser);
    }
  }
  return {.entry = id, .active = active, .dominator = comparison.dominator};
}

Id PointList::plant(const Offer& candidate) {
  return store(candidate, candidate.step, candidate.radius, true);
}

Id PointList::store(const Offer& candidate, double step, double radius, bool active) {
  const Id id = size();
  entries_.push_back({.value = candidate.value,
                      .step = step,
                      .radius = radius,
                      .margin = margin_at(step),
                      .evaluation = candidate.evaluation,
                      .active = active});
  (active ? active_ : inactive_).insert(id, candidate.point, radius, candidate.value);
  release(id);
  return id;
}

double PointList::margin_at(double step) const { return rules_.forcing ? rules_.forcing(step) : 0; }

void PointList::copy_point(Id id, std::span<double> point) const {
  (entries_[id].active ? active_ : inactive_).copy_point(id, point);
}

void PointList::resize(Id id, double step, double radius) {
  Entry& entry = entries_[id];
  assert(entry.active);
  if (step != entry.step) entry.margin = margin_at(step);
  if (radius != entry.radius) active_.set_radius(id, radius);
  entry.step = step;
  entry.radius = radius;
}

void PointList::mark_converged(Id id) {
  assert(entries_[id].active);
  claim(id);
  if (!std::exchange(entries_[id].converged, true)) ++converged_;
}

void PointList::deactivate(Id id) {
  Entry& entry = entries_[id];
  assert(entry.active);
  active_.copy_point(id, moved_);
  active_.erase(id);
  inactive_.insert(id, moved_, entry.radius, entry.value);
  entry.active = false;
  claim(id);
  if (std::exchange(entry.converged, false)) --converged_;
}

void PointList::relocate(Id id, const Offer& candidate) {
  Entry& entry = entries_[id];
  assert(entry.active && entry.converged);
  active_.erase(id);
  active_.insert(id, candidate.point, entry.radius, candidate.value);
  entry.value = candidate.value;
  entry.evaluation = candidate.evaluation;
}

Id PointList::best_centre() const { return centres_.empty() ? no_id : centres_.begin()->second; }

std::vector<Id> PointList::unclaimed_centres() const {
  std::vector<Id> ids;
  ids.reserve(centres_.size());
  for (const auto& [value, id] : centres_) ids.push_back(id);
  return ids;
}

void PointList::claim(Id id) { centres_.erase({entries_[id].value, id}); }

void PointList::release(Id id) {
  const Entry& entry = entries_[id];
  if (entry.active && !entry.converged) centres_.emplace(entry.value, id);
}

}  // namespace glods::detail
