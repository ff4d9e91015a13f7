#include "minima/ends.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>

namespace glods::detail {
namespace {

// A solver that scatters more than this part of the box cannot tell minimisers apart.
constexpr double widest_scatter = 0.03;
constexpr std::size_t least_votes = 3;

double way_along(const Axis& axis, double first, double second) {
  const auto [lower, upper] = axis.range();
  if (axis.is_periodic()) return std::remainder(second - first, upper - lower) / (upper - lower);
  if (!axis.is_fixed() && axis.admits(first) && axis.admits(second)) {
    return axis.to_working(second) - axis.to_working(first);
  }
  const double size = std::max({std::abs(first), std::abs(second), 1e-300});
  return (second - first) / (axis.is_open() || axis.is_fixed() ? size : upper - lower);
}

Ends::Gap widest_of(Ends::Gap first, Ends::Gap second) {
  return {.distance = std::max(first.distance, second.distance),
          .rise = std::max(first.rise, second.rise)};
}

}  // namespace

void Ends::check(const Point& end) const {
  if (problem_.settings.preset == Preset::paper || problem_.derivatives.are_used()) {
    throw std::invalid_argument(
        "the end of a descent cannot be combined with jac or the preset 'paper'");
  }
  const std::size_t length = any() ? places_.front().end.size() : end.size();
  if (end.size() != length) {
    throw std::invalid_argument("the objective returned an end of " + std::to_string(end.size()) +
                                " numbers, but before it returned " + std::to_string(length) +
                                ": the length must not change");
  }
  if (problem_.symmetry.has_blocks() && length != problem_.domain.user_dimension()) {
    throw std::invalid_argument(
        "interchangeable needs ends with one number for each variable: give a fingerprint");
  }
}

Ends::Gap Ends::gap_between(const Place& first, const Place& second) const {
  Gap gap = {.distance = infinity, .rise = std::abs(first.value - second.value)};
  const Symmetry& symmetry = problem_.symmetry;
  // Between ends that all but coincide, the values differ by rounding, though by any factor.
  constexpr Gap none = {.distance = 0, .rise = 0};
  const auto place = as_vector(first.end).array();
  if (((place - as_vector(second.end).array()).abs() <= 1e-9 * place.abs()).all()) return none;
  if (first.end.size() == problem_.domain.user_dimension()) {
    const Point other = symmetry.aligned(second.end, first.end);
    gap.distance = 0;
    for (const Axis& axis : problem_.domain.variables()) {
      const std::size_t variable = axis.variable();
      gap.distance =
          std::max(gap.distance, std::abs(way_along(axis, first.end[variable], other[variable])));
    }
    if (gap.distance <= 1e-12) return none;
    if (!symmetry.has_fingerprint()) return gap;
  }
  const auto one = as_vector(first.features);
  const auto other = as_vector(second.features);
  const double size = std::max(one.lpNorm<Eigen::Infinity>(), other.lpNorm<Eigen::Infinity>());
  gap.distance = std::min(gap.distance,
                          (one - other).lpNorm<Eigen::Infinity>() / std::max(size, feature_size_));
  return gap;
}

bool Ends::is_within_scatter(Gap gap) const {
  const double lowest = places_[ranking_.front()].value;
  const double spread = places_[ranking_.back()].value - lowest;
  return gap.distance <= scatter_.distance &&
         gap.rise <= std::max(scatter_.rise, 1e-9 * (spread + std::abs(lowest)));
}

// Where the distance is no more than the scatter, the values decide.
bool Ends::is_far_within(Gap miss, Gap gap) const {
  return gap.distance <= scatter_.distance
             ? miss.distance <= scatter_.distance && miss.rise < 1e-3 * gap.rise
             : miss.distance < 0.05 * gap.distance;
}

// Whether descents have returned to each far more closely than they lie to one another.
bool Ends::are_apart(const Place& first, const Place& second, Gap gap) {
  return first.spread && second.spread &&
         widest_of(*first.spread, *second.spread).distance < 0.01 * gap.distance;
}

bool Ends::is_central(Id evaluation) const {
  const View x = problem_.archive.x(evaluation);
  return std::ranges::any_of(problem_.domain.axes(), [&](const Axis& axis) {
    const double value = x[axis.variable()];
    return axis.is_real() && (value == 0 || axis.to_working(value) == 0.5);
  });
}

Id Ends::current(Id place) const {
  while (places_[place].heir != no_id) place = places_[place].heir;
  return place;
}

Id Ends::place_of(Id evaluation) const {
  const auto found = by_evaluation_.find(evaluation);
  return found == by_evaluation_.end() ? no_id : current(found->second);
}

void Ends::add(Id evaluation, const Point& end) {
  const Symmetry& symmetry = problem_.symmetry;
  Point sorted = symmetry.sorted(end);
  Point features = symmetry.has_fingerprint() ? symmetry.fingerprint(end) : sorted;
  feature_size_ = std::max(feature_size_, 0.1 * as_vector(features).lpNorm<Eigen::Infinity>());
  by_evaluation_[evaluation] = static_cast<Id>(places_.size());
  places_.push_back({.evaluation = evaluation,
                     .value = problem_.archive.value(evaluation),
                     .end = std::move(sorted),
                     .features = std::move(features),
                     .error = Point(end.size()),
                     .hits = {.all = 1},
                     .found_at = problem_.evaluations(),
                     .may_be_saddle = is_central(evaluation)});
  file(static_cast<Id>(places_.size() - 1));
}

// Ranks a place, and compares it with the others.
void Ends::file(Id place) {
  const auto value_of = [&](Id other) { return places_[other].value; };
  ranking_.insert(std::ranges::upper_bound(ranking_, value_of(place), {}, value_of), place);
  const double lowest = value_of(ranking_.front());
  const double alike = 1e-3 * std::max(value_of(ranking_.back()) - lowest, std::abs(lowest));
  Id nearest = no_id;
  Gap least = {.distance = widest_scatter, .rise = 0};
  for (const Id other : ranking_) {
    if (other == place) continue;
    const Gap gap = gap_between(places_[place], places_[other]);
    if (is_within_scatter(gap) && !are_apart(places_[place], places_[other], gap)) {
      merge(place, other);
      return;
    }
    // A fingerprint need not tell apart what the values do.
    if (problem_.symmetry.has_fingerprint() && gap.distance == 0 && gap.rise > alike) continue;
    if (std::tie(gap.distance, gap.rise) >= std::tie(least.distance, least.rise)) continue;
    least = gap;
    nearest = other;
  }
  ++revision_;
  if (nearest == no_id) return;
  if (value_of(place) < value_of(nearest)) std::swap(place, nearest);
  Place& higher = places_[place];
  if (!higher.spread || !is_far_within(*higher.spread, least)) higher.suspect = nearest;
}

void Ends::merge(Id place, Id into) {
  place = current(place);
  into = current(into);
  if (place == into) return;
  if (places_[place].value < places_[into].value) {
    std::swap(place, into);
    ++revision_;
  }
  Place& gone = places_[place];
  Place& heir = places_[into];
  heir.hits = {.all = heir.hits.all + gone.hits.all,
               .uniform = heir.hits.uniform + gone.hits.uniform};
  heir.found_at = std::min(heir.found_at, gone.found_at);
  const Gap gap = gap_between(heir, gone);
  heir.spread = widest_of(gap, widest_of(heir.spread.value_or(gap), gone.spread.value_or(gap)));
  // Copies under a fingerprint lie anywhere.
  for (std::size_t index = 0; index < heir.end.size() && !problem_.symmetry.has_fingerprint();
       ++index) {
    double way = gone.end[index] - heir.end[index];
    if (heir.end.size() == problem_.domain.user_dimension()) {
      const Axis& axis = problem_.domain.variables()[index];
      if (axis.is_periodic()) way = std::remainder(way, axis.range().upper - axis.range().lower);
    }
    heir.error[index] = std::max({heir.error[index], gone.error[index], std::abs(way)});
  }
  if (heir.suspect == no_id) heir.suspect = gone.suspect;
  heir.may_be_saddle = heir.may_be_saddle && gone.may_be_saddle;
  heir.is_under_test = heir.is_under_test || gone.is_under_test;
  gone.heir = into;
  gone.error = Point();
  if (heir.suspect != no_id && current(heir.suspect) == into) heir.suspect = no_id;
  std::erase(ranking_, place);
}

void Ends::count_as(Id evaluation, Hits hits) {
  if (const Id place = place_of(evaluation); place != no_id) {
    places_[place].hits.all += hits.all - 1;
    places_[place].hits.uniform += hits.uniform;
  }
}

bool Ends::is_in_domain(const Place& place) const {
  return place.end.size() == problem_.domain.user_dimension() &&
         problem_.domain.admits(problem_.domain.settle(place.end, true));
}

Vector Ends::anchor(Id place) const {
  if (!is_in_domain(places_[place])) return problem_.working_point(places_[place].evaluation);
  Vector point(problem_.domain.dimension());
  problem_.domain.to_working(problem_.domain.settle(places_[place].end, true), writable(point));
  return point;
}

Id Ends::untested() const {
  const auto found = std::ranges::find_if(ranking_, [&](Id place) {
    return places_[place].is_in_doubt() && !places_[place].is_under_test;
  });
  return found == ranking_.end() ? no_id : *found;
}

Vector Ends::begin_test(Id place, Random& random) {
  Place& own = places_[place];
  own.is_under_test = true;
  const Id other = own.may_be_saddle ? place : current(own.suspect);
  const Vector point = own.may_be_saddle ? problem_.working_point(own.evaluation) : anchor(place);
  const Vector first_nudge = std::exchange(own.nudge, {});
  if (first_nudge.size() > 0) return point - first_nudge;
  if (own.may_be_saddle || problem_.symmetry.any() || !is_in_domain(own) ||
      !is_in_domain(places_[other])) {
    own.nudge = widest_scatter / 3 * random_direction(point.size(), random);
    return point + own.nudge;
  }
  Vector target = anchor(other);
  problem_.domain.unwrap(writable(target), view(point));
  return point + (target - point) / 5;
}

// A solver that returns to the same spot far more closely than the other place is has found a
// minimiser of its own. One that does not has shown its scatter.
void Ends::end_test(Id place, Id evaluation) {
  const Id own = current(place);
  places_[own].is_under_test = false;
  const Id suspect = std::exchange(places_[own].suspect, no_id);
  const bool may_be_saddle = std::exchange(places_[own].may_be_saddle, false);
  Vector nudge = std::exchange(places_[place].nudge, {});
  const Id repeat = place_of(evaluation);
  ++revision_;
  if (repeat == no_id) return;
  if (may_be_saddle && places_[repeat].value < places_[own].value) {
    std::erase(ranking_, own);
    places_[own].heir = repeat;
    return;
  }
  if (suspect == no_id || current(suspect) == own) return;
  const Id other = current(suspect);
  const Gap gap = gap_between(places_[place], places_[other]);
  const Gap miss = gap_between(places_[place], places_[by_evaluation_.at(evaluation)]);
  if (is_far_within(miss, gap)) {
    true_gaps_.push_back(gap);
    if (!places_[own].spread) places_[own].spread = miss;
    merge(repeat, own);
    places_[current(own)].suspect = no_id;
    return;
  }
  // A nudge may have carried the start over a ridge, which the opposite one would not.
  if (nudge.size() > 0) {
    places_[own].suspect = other;
    places_[own].nudge = std::move(nudge);
    return;
  }
  // If that was wrong, the next descent that ends there makes it a place again.
  merge(own, other);
  const double reach = std::min(30 * std::max(gap.distance, scatter_.distance), widest_scatter);
  const bool is_near = miss.distance < reach && places_[current(repeat)].hits.all == 0;
  if (is_near) merge(repeat, current(own));
  misses_.push_back(widest_of(gap, is_near ? miss : gap));
  std::erase(ranking_, current(own));
  file(current(own));
  widen_scatter();
}

// One misleading test must not merge the whole list. So the scatter is the widest that several
// tests have shown, and one more for each pair of true neighbours that it would merge.
void Ends::widen_scatter() {
  std::vector<Gap> by_rise = misses_;
  std::ranges::sort(misses_, std::greater<>(), &Gap::distance);
  std::ranges::sort(by_rise, std::greater<>(), &Gap::rise);
  for (std::size_t votes = least_votes; votes <= misses_.size(); ++votes) {
    const Gap wider = {
        .distance = std::clamp(3 * misses_[votes - 1].distance, scatter_.distance, widest_scatter),
        .rise = std::max(scatter_.rise, 10 * by_rise[votes - 1].rise)};
    const auto objections = std::ranges::count_if(true_gaps_, [&](Gap gap) {
      return gap.distance <= wider.distance && gap.rise <= wider.rise;
    });
    if (std::cmp_less(votes - least_votes, objections)) continue;
    if (wider.distance == scatter_.distance && wider.rise == scatter_.rise) return;
    scatter_ = wider;
    for (const Id known : std::exchange(ranking_, {})) file(known);
    return;
  }
}

std::vector<Id> Ends::rows() const {
  const Settings& settings = problem_.settings;
  std::vector<Id> rows;
  for (const Id place : ranking_) {
    const bool is_full = settings.lowest > 0 && rows.size() == settings.lowest;
    if (is_full || places_[place].value > places_[ranking_.front()].value + settings.within) break;
    if (!places_[place].is_in_doubt() || rows.empty()) rows.push_back(place);
  }
  return rows;
}

Census Ends::census() const {
  Catch found;
  for (const Id place : rows()) found.rows.push_back(places_[place].hits);
  if (const Id place = untested(); place != no_id) found.unfinished.push_back(places_[place].hits);
  return estimate_unseen(found);
}

}  // namespace glods::detail
