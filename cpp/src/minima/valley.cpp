// The chord between two points of a valley's floor climbs its wall. Descending from the chord gives
// a floor point between them, and two shorter chords. In one valley their heights shrink to
// nothing; between two valleys one of them always has to cross the ridge.
#include "minima/valley.hpp"

#include <algorithm>

#include "methods/corrector.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A chord is probed on both sides of its middle, which may be a point of symmetry.
constexpr Interval early_probe = {.lower = 0.35, .upper = 0.45};
constexpr Interval late_probe = {.lower = 0.55, .upper = 0.65};
// The way down to the floor ends at steps of this part of the chord.
constexpr double finest_part = 1e-4;
// Both halves must be shorter than this part of the chord, or the splitting would never end.
constexpr double shorter_part = 0.97;
// Enough chords to follow a whole turn.
constexpr int most_splits = 32;
// Chords lie on the floor once they rise by this part of the first one's rise.
constexpr double level_part = 1e-3;
// Their ends must be several times as close to it.
constexpr double middle_part = 2e-4;

struct Chord {
  Vector start;
  Vector end;
  Reply top;
};

Task<Chord> measure(Problem& problem, Lane& lane, Vector start, Vector end) {
  Chord chord = {.start = std::move(start), .end = std::move(end), .top = {.value = -infinity}};
  for (const double fraction : {problem.random().uniform(early_probe.lower, early_probe.upper),
                                problem.random().uniform(late_probe.lower, late_probe.upper)}) {
    Vector point = chord.start + fraction * (chord.end - chord.start);
    make_admissible(problem.domain(), point);
    const Reply reply = co_await lane.evaluate(view(point));
    if (reply.value > chord.top.value) chord.top = reply;
  }
  co_return chord;
}

// A point at the floor's level that is nearer to both ends than they are to each other, if any.
Task<Vector> find_middle(Problem& problem, Lane& lane, const Chord& chord, double floor,
                         double tolerance) {
  const Vector way = chord.end - chord.start;
  Incumbent incumbent({problem, lane}, chord.top, way.norm() / Accuracy::span);
  // A free descent would slide along the floor.
  co_await settle_across(incumbent, way, floor + tolerance, finest_part * way.norm());
  const Vector point = problem.working_point(incumbent.reply().evaluation, chord.start + way / 2);
  const double longer = std::max((point - chord.start).norm(), (point - chord.end).norm());
  const bool is_middle =
      std::abs(incumbent.value() - floor) <= tolerance && longer <= shorter_part * way.norm();
  co_return is_middle ? point : Vector();
}

}  // namespace

Task<bool> share_a_valley(Problem& problem, Lane& lane, Id first, Id second, double tolerance) {
  if (problem.domain().real_dimension() < 2) co_return false;
  const double floor = std::max(problem.archive().value(first), problem.archive().value(second));
  tolerance += std::abs(problem.archive().value(first) - problem.archive().value(second));
  const Vector start = problem.working_point(first);
  std::vector<Chord> chords;
  chords.push_back(co_await measure(problem, lane, start, problem.working_point(second, start)));
  double highest = 0;
  for (int split = 0; split < most_splits; ++split) {
    const auto worst =
        std::ranges::max_element(chords, {}, [](const Chord& chord) { return chord.top.value; });
    const Chord chord = std::move(*worst);
    const double height = chord.top.value - floor;
    if (height == infinity) break;
    highest = std::max(highest, height);
    if (split > 0 && height <= 2 * tolerance + level_part * highest) co_return true;
    const Vector middle =
        co_await find_middle(problem, lane, chord, floor, tolerance + middle_part * highest);
    if (middle.size() == 0) break;
    *worst = co_await measure(problem, lane, chord.start, middle);
    chords.push_back(co_await measure(problem, lane, middle, chord.end));
  }
  co_return false;
}

}  // namespace glods::detail
