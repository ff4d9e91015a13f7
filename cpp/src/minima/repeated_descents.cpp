// Decides whether the user's solver has ended in a known row. Its
// ends may lie outside the domain, and no hill-valley test can be made between them. So two are one
// if they differ by no more than its scatter, which repeated descents measure.
#include <algorithm>
#include <cmath>

#include "minima/sameness.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

using Gap = Noise::Scatter;

// A test starts this far from an end, or this part of the way to the other if that is less.
constexpr double nudge = NoiseMap::widest_scatter / 3;
constexpr double part_of_gap = 0.2;
// A descent has come back if it misses by less than this part of the distance in question.
constexpr double close_part = 0.05;
// Values that differ by this part of their range are alike, and by that part equal.
constexpr double alike_part = 1e-3;
constexpr double equal_part = 1e-7;
// A chord across a bent floor is halved at most this often.
constexpr int most_halvings = 4;
// Ends that agree to this part of both their size and the box are one, whatever their values.
constexpr double solver_digits = 1e-6;
constexpr int most_retests = 3;
// These parts of a size are mere rounding: of the values' range, of a place, and of the box.
constexpr double rounding_part = equal_part / 100;
constexpr double same_place = 1e-9;
constexpr double same_in_box = 1e-12;
// Along a floor, the solver's values stray further than they do at one point.
constexpr double tolerances_along_floor = 5;
// A chord is cut within this part of its middle, since the middle itself may be a point of
// symmetry.
constexpr Interval near_middle = {.lower = 0.4, .upper = 0.6};
// A half that is this part of the whole chord has not shrunk.
constexpr double unshrunk_part = 0.9;

double way_along(const Axis& axis, double first, double second) {
  const auto [lower, upper] = axis.range();
  if (axis.is_periodic()) return std::remainder(second - first, upper - lower) / (upper - lower);
  if (!axis.is_fixed() && axis.admits(first) && axis.admits(second)) {
    return axis.to_working(second) - axis.to_working(first);
  }
  const double size = std::max({std::abs(first), std::abs(second), tiny});
  return (second - first) / (axis.is_open() || axis.is_fixed() ? size : upper - lower);
}

Gap gap_between(const Problem& problem, Id first, Id second) {
  const Outputs::End& one = problem.outputs().ends().at(first);
  const Outputs::End& other = problem.outputs().ends().at(second);
  Gap gap = {.distance = infinity,
             .rise = std::abs(problem.archive().value(first) - problem.archive().value(second))};
  // Between ends that all but coincide, the values differ by rounding, though by any factor.
  constexpr Gap none = {.distance = 0, .rise = 0};
  const auto place = as_vector(one.x).array();
  if (((place - as_vector(other.x).array()).abs() <= same_place * place.abs()).all()) return none;
  if (one.x.size() == problem.domain().user_dimension()) {
    const Point aligned = problem.symmetry().aligned(other.x, one.x);
    gap.distance = 0;
    for (const Axis& axis : problem.domain().variables()) {
      gap.distance =
          std::max(gap.distance,
                   std::abs(way_along(axis, one.x[axis.variable()], aligned[axis.variable()])));
    }
    const bool is_close =
        ((place - as_vector(aligned).array()).abs() <= solver_digits * place.abs()).all();
    if (gap.distance <= same_in_box) return none;
    if (is_close && gap.distance <= solver_digits) gap.rise = 0;
    if (!problem.symmetry().has_fingerprint()) return gap;
  }
  const auto size_of = [](const auto& numbers) {
    return numbers.template lpNorm<Eigen::Infinity>();
  };
  const double size =
      std::max({size_of(as_vector(one.features)), size_of(as_vector(other.features)),
                problem.outputs().feature_size()});
  gap.distance =
      std::min(gap.distance, size_of(as_vector(one.features) - as_vector(other.features)) / size);
  return gap;
}

// Whether the straight way from it to another end means anything.
bool is_in_domain(const Problem& problem, Id evaluation) {
  const View end = problem.outputs().end(evaluation);
  return !problem.symmetry().any() &&
         std::ranges::equal(problem.domain().settle(end, true), problem.place(evaluation));
}

Lane::Awaiter descend_from(const Problem& problem, Lane& lane, Vector point) {
  make_admissible(problem.domain(), point);
  return lane.evaluate(view(point));
}

// How far from an end a descent from beside it ends. A nudge may carry the start over a ridge,
// which the opposite one would not, so it gets a second try unless it is as close as `wanted`.
Task<Gap> miss_of(Problem& problem, Lane& lane, Id end, Id other, Gap wanted) {
  const Vector point = problem.working_point(end);
  const bool has_way = other != no_id && is_in_domain(problem, end) && is_in_domain(problem, other);
  Vector way = has_way ? Vector(part_of_gap * problem.way(point, other))
                       : Vector(nudge * random_direction(point.size(), problem.random()));
  // Beyond a face, a nudge would be no move.
  for (Index axis = 0; axis < way.size(); ++axis) {
    if (point[axis] + way[axis] < problem.domain().lower(axis) ||
        point[axis] + way[axis] > problem.domain().upper(axis)) {
      way[axis] *= -1;
    }
  }
  Gap least = {.distance = infinity, .rise = infinity};
  for (const double sign : {1.0, -1.0}) {
    const Reply reply = co_await descend_from(
        problem, lane, point + sign * std::min(1.0, nudge / way.norm()) * way);
    if (reply.value == infinity) continue;
    Gap gap = gap_between(problem, end, reply.evaluation);
    // So short a nudge may itself be within the solver's digits, and then only the value shows
    // whether the descent has come back.
    if (has_way && gap.distance > 0) {
      gap.rise = std::abs(reply.value - problem.archive().value(end));
    }
    if (std::tie(gap.distance, gap.rise) < std::tie(least.distance, least.rise)) least = gap;
    if (has_way || (least.distance <= wanted.distance && least.rise <= wanted.rise)) break;
  }
  co_return least;
}

// On one floor, a descent from between two ends stays about where it starts, at their value, or
// does so once the chord is short enough. Between two floors, the half that crosses the ridge never
// shrinks.
Task<bool> share_a_floor(Problem& problem, Lane& lane, Id first, Id second, double tolerance) {
  const double value = problem.archive().value(second);
  for (int halving = 0; halving < most_halvings; ++halving) {
    const Vector start = problem.working_point(first);
    const Vector way = problem.way(start, second);
    const Vector middle =
        start + problem.random().uniform(near_middle.lower, near_middle.upper) * way;
    const Reply reply = co_await descend_from(problem, lane, middle);
    if (std::abs(reply.value - value) > tolerance) break;
    if (problem.way(middle, reply.evaluation).norm() <= close_part * way.norm()) co_return true;
    const double before = problem.way(start, reply.evaluation).norm();
    const double after = problem.way(start + way, reply.evaluation).norm();
    if (std::max(before, after) > unshrunk_part * way.norm()) break;
    (before > after ? second : first) = reply.evaluation;
  }
  co_return false;
}

class RepeatingSameness final : public Sameness {
 public:
  explicit RepeatingSameness(RowTable& rows) : problem_(rows.problem()), rows_(rows) {}

  // `cleared` gets the rows that have proved to be others.
  Task<Id> find(Incumbent& incumbent, Row& row, int look, std::vector<Id>& cleared) override;

  [[nodiscard]] Id find_known(Id evaluation, const Row& /*row*/) const override {
    const auto near = ends_near(evaluation);
    if (near.empty()) return no_id;
    const auto& [gap, entry] = near.front();
    return is_within_scatter(gap, entry) ? entry : no_id;
  }

 private:
  [[nodiscard]] double size_of_values() const {
    const double lowest = problem_.archive().best_value();
    const std::vector<Id>& ranking = rows_.ranking();
    return std::abs(lowest) + (ranking.empty() ? 0 : rows_.value_of(ranking.back()) - lowest);
  }

  [[nodiscard]] std::vector<std::pair<Gap, Id>> ends_near(Id evaluation) const;
  [[nodiscard]] bool is_within_scatter(Gap gap, Id entry) const;
  void share_scatter(Id evaluation, Row& row, Id entry);
  Task<bool> is_sloppy_copy(Incumbent& incumbent, Row& row, Id entry, Gap gap);
  Id merge_within_scatter(Id entry);
  Id join_ends(Id first, Id second);
  Task<Id> find_floor_of_end(Incumbent& incumbent, Row& row, std::vector<Id>& cleared);

  Problem& problem_;
  RowTable& rows_;
  std::map<std::pair<Id, Id>, int> retests_;  // By two floors.
};

std::vector<std::pair<Gap, Id>> RepeatingSameness::ends_near(Id evaluation) const {
  std::vector<std::pair<Gap, Id>> near;
  for (const Id entry : rows_.ranking()) {
    const Gap gap = gap_between(problem_, evaluation, rows_.evaluation_of(entry));
    // A fingerprint need not tell apart what the values do.
    const bool differ = gap.distance == 0 && gap.rise > std::max(alike_part * size_of_values(),
                                                                 problem_.noise().scatter().rise);
    if (gap.distance < NoiseMap::widest_scatter && !differ) near.emplace_back(gap, entry);
  }
  std::ranges::stable_sort(
      near, {}, [](const auto& pair) { return std::pair(pair.first.distance, pair.first.rise); });
  return near;
}

bool RepeatingSameness::is_within_scatter(Gap gap, Id entry) const {
  const Gap scatter = problem_.noise().scatter();
  const Row& row = rows_.at(entry);
  return gap.distance <= std::max(scatter.distance, 2 * row.part<OfEnd>().spread) &&
         gap.rise <= std::max({scatter.rise, row.tolerance, rounding_part * size_of_values()});
}

// Both rows get the scatter of all the ends that either has stood for.
void RepeatingSameness::share_scatter(Id evaluation, Row& row, Id entry) {
  Row& old = rows_.at(entry);
  const Gap gap = gap_between(problem_, evaluation, rows_.evaluation_of(entry));
  const View own = problem_.outputs().end(evaluation);
  const View other = problem_.outputs().end(rows_.evaluation_of(entry));
  // Copies under a fingerprint lie anywhere.
  for (std::size_t index = 0; index < own.size() && !problem_.symmetry().has_fingerprint();
       ++index) {
    double way = own[index] - other[index];
    if (own.size() == problem_.domain().user_dimension()) {
      const Axis& axis = problem_.domain().variables()[index];
      if (axis.is_periodic()) way = std::remainder(way, axis.range().upper - axis.range().lower);
    }
    old.edit<OfEnd>().scatter[index] = std::max(
        {old.part<OfEnd>().scatter[index], row.part<OfEnd>().scatter[index], std::abs(way)});
  }
  row.edit<OfEnd>().scatter = old.part<OfEnd>().scatter;
  row.edit<OfEnd>().spread = old.edit<OfEnd>().spread =
      std::max({row.part<OfEnd>().spread, old.part<OfEnd>().spread, gap.distance});
  row.tolerance = old.tolerance = std::max({row.tolerance, old.tolerance, 2 * gap.rise});
  row.flat = old.flat = std::max(row.flat, old.flat);
}

// The higher of two ends is a minimiser of its own only if a descent comes back to it far more
// closely than the other is. Where their distance is no more than the scatter, the values decide.
Task<bool> RepeatingSameness::is_sloppy_copy(Incumbent& incumbent, Row& row, Id entry, Gap gap) {
  const bool is_higher = incumbent.value() >= rows_.value_of(entry);
  const double least = problem_.noise().scatter().distance;
  const Gap wanted = gap.distance <= least
                         ? Gap{.distance = least, .rise = alike_part * gap.rise}
                         : Gap{.distance = close_part * gap.distance, .rise = infinity};
  const Row& higher = is_higher ? row : rows_.at(entry);
  if (higher.part<OfEnd>().spread >= 0 && higher.part<OfEnd>().spread <= wanted.distance &&
      higher.tolerance <= wanted.rise) {
    co_return false;
  }
  const Id own = incumbent.reply().evaluation;
  const Id other = rows_.evaluation_of(entry);
  const Gap miss = co_await miss_of(problem_, incumbent.lane(), is_higher ? own : other,
                                    is_higher ? other : own, wanted);
  const bool is_copy = miss.distance > wanted.distance || miss.rise > wanted.rise;
  if (!is_copy && (is_higher || rows_.is_row(entry))) {
    (is_higher ? row : rows_.at(entry)).edit<OfEnd>().spread = miss.distance;
  }
  if (problem_.record_scatter(gap, is_copy)) {
    for (const Id known : std::vector(rows_.ranking())) merge_within_scatter(known);
  }
  co_return is_copy;
}

// Rows that passed their tests by luck may lie within the scatter that has shown since. Returns the
// one that is left.
Id RepeatingSameness::merge_within_scatter(Id entry) {
  if (!rows_.is_row(entry)) return entry;
  for (const auto& [gap, other] : ends_near(rows_.evaluation_of(entry))) {
    if (other == entry || !rows_.is_row(other)) continue;
    // Each has drawn the ends on its own side, so both scatters count.
    const Gap rest = {
        .distance = gap.distance - 2 * std::max(rows_.at(other).part<OfEnd>().spread, 0.0),
        .rise = gap.rise - rows_.at(other).tolerance};
    if (is_within_scatter(rest, entry)) entry = join_ends(entry, other);
  }
  return entry;
}

Id RepeatingSameness::join_ends(Id first, Id second) {
  if (rows_.value_of(second) < rows_.value_of(first)) std::swap(first, second);
  share_scatter(rows_.evaluation_of(second), rows_.at(second), first);
  rows_.drop(second, first);
  return first;
}

// A row is tried once from beside it, if another end has its value. The first is tried in any case,
// since noise can hide that.
Task<Id> RepeatingSameness::find_floor_of_end(Incumbent& incumbent, Row& row,
                                              std::vector<Id>& cleared) {
  const Id own = incumbent.reply().evaluation;
  if (!is_in_domain(problem_, own)) co_return no_id;
  const auto rise_to = [&](Id entry) {
    return std::abs(rows_.value_of(entry) - incumbent.value());
  };
  std::vector<Id> entries = rows_.ranking();
  std::ranges::stable_sort(entries, {}, rise_to);
  const bool has_floors =
      std::ranges::any_of(rows_, [](const auto& pair) { return pair.second.flat > 0; });
  const double equal = std::max(problem_.noise().scatter().rise, equal_part * size_of_values());
  Id found = no_id;
  for (const Id entry : entries) {
    const Id other = rows_.evaluation_of(entry);
    if (!rows_.is_row(entry) || std::ranges::count(cleared, entry) > 0 ||
        !is_in_domain(problem_, other)) {
      continue;
    }
    const bool is_tie = rise_to(entry) <= std::max(equal, errors_apart * rows_.at(entry).tolerance);
    if (!is_tie && (entry != entries.front() || !(has_floors || rows_.ranking().size() == 1))) {
      break;
    }
    if (found != no_id && ++retests_[std::minmax(found, entry)] > most_retests) continue;
    cleared.push_back(entry);
    if (rows_.at(entry).part<OfEnd>().spread < 0) {
      const Gap miss = co_await miss_of(problem_, incumbent.lane(), other, no_id,
                                        {.distance = infinity, .rise = infinity});
      if (!rows_.is_row(entry) || miss.distance > NoiseMap::widest_scatter) continue;
      rows_.at(entry).edit<OfEnd>().spread = miss.distance;
      rows_.at(entry).tolerance = std::max(rows_.at(entry).tolerance, 2 * miss.rise);
    }
    if (rows_.at(entry).part<OfEnd>().spread <= close_part * nudge && !has_floors) continue;
    const double tolerance = std::max(equal, tolerances_along_floor * rows_.at(entry).tolerance);
    if (rise_to(entry) > 2 * tolerance) continue;
    const bool is_same =
        co_await share_a_floor(problem_, incumbent.lane(), own, other, 2 * tolerance);
    if (!is_same || !rows_.is_row(entry)) continue;
    rows_.at(entry).flat = 1;
    share_scatter(own, row, entry);
    // It may be the link between two rows that an earlier test took for different floors.
    found = rows_.is_row(found) ? join_ends(found, entry) : entry;
  }
  co_return found;
}

Task<Id> RepeatingSameness::find(Incumbent& incumbent, Row& row, int /*look*/,
                                 std::vector<Id>& cleared) {
  const Id own = incumbent.reply().evaluation;
  for (const auto& [gap, entry] : ends_near(own)) {
    if (!rows_.is_row(entry) || std::ranges::count(cleared, entry) > 0) continue;
    bool is_same = is_within_scatter(gap, entry);
    if (!is_same) is_same = co_await is_sloppy_copy(incumbent, row, entry, gap);
    if (is_same && rows_.is_row(entry)) {
      const double before = rows_.at(entry).part<OfEnd>().spread;
      share_scatter(own, row, entry);
      co_return row.part<OfEnd>().spread > before ? merge_within_scatter(entry) : entry;
    }
    cleared.push_back(entry);
  }
  co_return co_await find_floor_of_end(incumbent, row, cleared);
}

}  // namespace

std::unique_ptr<Sameness> make_repeating_sameness(RowTable& rows) {
  return std::make_unique<RepeatingSameness>(rows);
}

}  // namespace glods::detail
