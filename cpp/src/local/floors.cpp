// The part of Minimisers that tells whether two points of one value lie on the same curved floor.
#include <algorithm>

#include "local/minimisers.hpp"
#include "local/valley.hpp"
#include "local/valley_walk.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_landmarks = 2'000;

}  // namespace

// Those whose value, give or take their tolerance, is in the range. The nearest come first.
std::vector<Minimisers::Floor> Minimisers::floors_near(const Incumbent& incumbent, double low,
                                                       double high) const {
  std::vector<std::pair<double, std::size_t>> ranked;
  for (std::size_t index = 0; index < floors_.size(); ++index) {
    const Entry& entry = run_.list[floors_[index].entry];
    const double tolerance = floors_[index].tolerance;
    if (!entry.converged || entry.value + tolerance < low || entry.value - tolerance > high) {
      continue;
    }
    ranked.emplace_back(run_.way(incumbent.point(), entry.evaluation).norm(), index);
  }
  std::ranges::sort(ranked);
  std::vector<Floor> found;
  found.reserve(ranked.size());
  for (const auto& [gap, index] : ranked) found.push_back(floors_[index]);
  return found;
}

// The known point of a floor that is nearest to an evaluation, and its distance.
GridIndex::Hit Minimisers::landmark_near(Id row, Id evaluation) const {
  const Vector point = run_.working_point(evaluation);
  GridIndex::Hit nearest = {.id = run_.list[row].evaluation,
                            .distance = run_.way(point, run_.list[row].evaluation).norm()};
  const auto found = landmarks_.find(row);
  if (found == landmarks_.end()) return nearest;
  for (const Id landmark : found->second) {
    const double distance = run_.way(point, landmark).norm();
    if (distance < nearest.distance) nearest = {.id = landmark, .distance = distance};
  }
  return nearest;
}

// The row, among those of these floors, that a curved valley leads to.
Task<Id> Minimisers::find_valley(Incumbent& incumbent, std::span<const Floor> floors,
                                 double tolerance, std::vector<Id>& trail) {
  Lane& lane = incumbent.lane();
  const Id start = incumbent.reply().evaluation;
  std::vector<Floor> nearest(floors.begin(), floors.end());
  std::ranges::stable_sort(
      nearest, {}, [&](const Floor& floor) { return landmark_near(floor.entry, start).distance; });
  for (const Floor& floor : std::span(nearest).first(std::min<std::size_t>(nearest.size(), 2))) {
    const bool same = co_await share_a_valley(
        run_, lane, start, landmark_near(floor.entry, start).id, tolerance + floor.tolerance);
    if (same) co_return floor.entry;
  }
  ValleyWalk walk(run_, lane, start,
                  run_.way(incumbent.point(), landmark_near(nearest.front().entry, start).id),
                  tolerance);
  while (true) {
    const bool goes_on = co_await walk.advance();
    if (!goes_on) co_return no_id;
    trail.push_back(walk.trail().back());
    for (const Floor& floor : floors) {
      const auto [landmark, distance] = landmark_near(floor.entry, trail.back());
      if (distance > walk.stride()) continue;
      const bool same =
          co_await share_a_valley(run_, lane, trail.back(), landmark, tolerance + floor.tolerance);
      if (same) co_return floor.entry;
    }
  }
}

void Minimisers::add_landmarks(Id row, const std::vector<Id>& trail) {
  std::vector<Id>& known = landmarks_[row];
  if (known.size() < most_landmarks) known.insert(known.end(), trail.begin(), trail.end());
}

// The test for a curved valley can miss, so a new point on one floor is tried against another.
Task<> Minimisers::join_floors(Incumbent& incumbent, Id twin, double tolerance) {
  for (const Floor& floor :
       floors_near(incumbent, incumbent.value() - tolerance, incumbent.value() + tolerance)) {
    if (floor.entry == twin || floor.retests >= 3) continue;
    ++std::ranges::find(floors_, floor.entry, &Floor::entry)->retests;
    const bool same = co_await share_a_valley(
        run_, incumbent.lane(), incumbent.reply().evaluation,
        landmark_near(floor.entry, incumbent.reply().evaluation).id, tolerance + floor.tolerance);
    if (same && run_.list[twin].converged && run_.list[floor.entry].converged) {
      drop(run_.list[twin].value <= run_.list[floor.entry].value ? floor.entry : twin);
    }
    break;
  }
}

}  // namespace glods::detail
