#include "minima/ends.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace glods::detail {
namespace {

// A solver that scatters more than this part of the box cannot tell minimisers apart.
constexpr double widest_scatter = 0.03;

double way_along(const Axis& axis, double first, double second) {
  const auto [lower, upper] = axis.range();
  if (axis.is_periodic()) return std::remainder(second - first, upper - lower) / (upper - lower);
  if (!axis.is_fixed() && axis.admits(first) && axis.admits(second)) {
    return axis.to_working(second) - axis.to_working(first);
  }
  const double size = std::max({std::abs(first), std::abs(second), 1e-300});
  return (second - first) / (axis.is_open() || axis.is_fixed() ? size : upper - lower);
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
  Gap gap = {.distance = 0, .rise = std::abs(first.value - second.value)};
  const Symmetry& symmetry = problem_.symmetry;
  if (symmetry.has_fingerprint() || first.end.size() != problem_.domain.user_dimension()) {
    const auto one = as_vector(first.features);
    const auto other = as_vector(second.features);
    const double size = std::max(one.lpNorm<Eigen::Infinity>(), other.lpNorm<Eigen::Infinity>());
    gap.distance = (one - other).lpNorm<Eigen::Infinity>() / std::max(size, feature_size_);
    return gap;
  }
  const Point other = symmetry.aligned(second.end, first.end);
  for (const Axis& axis : problem_.domain.variables()) {
    const std::size_t variable = axis.variable();
    gap.distance =
        std::max(gap.distance, std::abs(way_along(axis, first.end[variable], other[variable])));
  }
  return gap;
}

bool Ends::is_within_scatter(Gap gap) const {
  const double lowest = places_[ranking_.front()].value;
  const double spread = places_[ranking_.back()].value - lowest;
  return gap.distance <= scatter_.distance &&
         gap.rise <= std::max(scatter_.rise, 1e-9 * (spread + std::abs(lowest)));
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
  double least = widest_scatter;
  for (const Id other : ranking_) {
    // A fingerprint need not tell apart what the values do.
    if (other == place ||
        (problem_.symmetry.has_fingerprint() &&
         std::abs(value_of(other) - value_of(place)) > std::max(alike, scatter_.rise))) {
      continue;
    }
    const Gap gap = gap_between(places_[place], places_[other]);
    if (is_within_scatter(gap)) {
      merge(place, other);
      return;
    }
    if (gap.distance >= least) continue;
    least = gap.distance;
    nearest = other;
  }
  ++revision_;
  if (nearest == no_id) return;
  if (value_of(place) < value_of(nearest)) std::swap(place, nearest);
  if (!places_[place].is_tested) places_[place].suspect = nearest;
}

void Ends::merge(Id place, Id into) {
  if (places_[place].value < places_[into].value) {
    std::swap(place, into);
    ++revision_;
  }
  Place& gone = places_[place];
  Place& heir = places_[into];
  heir.hits = {.all = heir.hits.all + gone.hits.all,
               .uniform = heir.hits.uniform + gone.hits.uniform};
  heir.found_at = std::min(heir.found_at, gone.found_at);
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
  if (heir.suspect == no_id && !heir.is_tested && gone.suspect != no_id) {
    heir.suspect = gone.suspect;
  }
  heir.may_be_saddle = heir.may_be_saddle && gone.may_be_saddle;
  heir.is_tested = heir.is_tested || (gone.is_tested && gone.suspect == no_id);
  gone.heir = into;
  gone.features = gone.error = Point();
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
    return places_[place].is_in_doubt() && !places_[place].is_tested;
  });
  return found == ranking_.end() ? no_id : *found;
}

Vector Ends::begin_test(Id place, Random& random) {
  Place& own = places_[place];
  own.is_tested = true;
  const Id other = own.may_be_saddle ? place : current(own.suspect);
  const Vector point = anchor(place);
  if (own.may_be_saddle || problem_.symmetry.any() || !is_in_domain(own) ||
      !is_in_domain(places_[other])) {
    return problem_.working_point(own.evaluation) +
           widest_scatter / 3 * random_direction(point.size(), random);
  }
  Vector target = anchor(other);
  problem_.domain.unwrap(writable(target), view(point));
  return point + (target - point) / 5;
}

// A solver that returns to the same spot far more closely than the other place is has found a
// minimiser of its own. One that does not has shown its scatter.
void Ends::end_test(Id place, Id evaluation) {
  const Id suspect = std::exchange(places_[current(place)].suspect, no_id);
  const auto repeated = by_evaluation_.find(evaluation);
  ++revision_;
  if (std::exchange(places_[current(place)].may_be_saddle, false) &&
      repeated != by_evaluation_.end()) {
    Place& saddle = places_[current(place)];
    const Place& lower = places_[current(repeated->second)];
    if (lower.value < saddle.value) {
      std::erase(ranking_, current(place));
      saddle.heir = current(repeated->second);
      return;
    }
  }
  if (suspect == no_id || repeated == by_evaluation_.end()) return;
  const Id own = current(place);
  const Id other = current(suspect);
  const Id repeat = current(repeated->second);
  if (own == other || repeat == own) return;
  const Gap gap = gap_between(places_[own], places_[other]);
  const Gap miss = gap_between(places_[own], places_[repeat]);
  const bool is_scatter =
      miss.distance <= std::max(30 * gap.distance, scatter_.distance) &&
      miss.distance < widest_scatter &&
      (gap.distance <= scatter_.distance ? miss.rise >= 1e-3 * gap.rise
                                         : miss.distance >= 0.05 * gap.distance);
  const bool is_repeat = miss.distance < gap.distance;
  if (!is_scatter) {
    if (is_repeat && repeat != other) merge(repeat, own);
    return;
  }
  scatter_ = {
      .distance = std::max(scatter_.distance,
                           std::min(3 * std::max(gap.distance, miss.distance), widest_scatter)),
      .rise = std::max(scatter_.rise, 10 * std::max(gap.rise, miss.rise))};
  for (const Id known : std::exchange(ranking_, {})) file(known);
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
