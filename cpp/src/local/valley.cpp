// The chord between two points of a valley's floor climbs its wall. Descending from the chord gives
// a floor point between them, and two shorter chords. In one valley their heights shrink to
// nothing; between two valleys one of them always has to cross the ridge.
#include "local/valley.hpp"

#include <algorithm>

#include "domain/feasibility.hpp"
#include "local/descent.hpp"

namespace glods::detail {
namespace {

struct Chord {
  Vector start;
  Vector end;
  Outcome top;
};

Task<Chord> measure(Run& run, Lane& lane, Vector start, Vector end) {
  Chord chord = {.start = std::move(start), .end = std::move(end), .top = {.value = -infinity}};
  for (const double fraction : {run.random.uniform(0.35, 0.45), run.random.uniform(0.55, 0.65)}) {
    Vector point = chord.start + fraction * (chord.end - chord.start);
    run.domain.snap(writable(point));
    restore_feasibility(run.domain, point);
    const Outcome outcome = co_await lane.evaluate(view(point));
    if (outcome.value > chord.top.value) chord.top = outcome;
  }
  co_return chord;
}

// A point at the floor's level that is nearer to both ends than they are to each other, if any.
Task<Vector> find_middle(Run& run, Lane& lane, const Chord& chord, double floor, double tolerance) {
  const double length = (chord.end - chord.start).norm();
  Outcome start = chord.top;
  for (int attempt = 0; attempt < 3 && start.value < infinity; ++attempt) {
    Walker walker(run, lane, start, length / 32);
    // Going lower still would only let it wander along the floor.
co_await descend_by_model(walker, {.step = 1e-4 * length, .enough = floor + tolerance});
    const Vector& point = walker.point();
    const double longer = std::max((point - chord.start).norm(), (point - chord.end).norm());
    if (std::abs(walker.value() - floor) <= tolerance && longer <= 0.97 * length) co_return point;
    // A chord across a ring falls straight back to its ends, so try from beside it.
    const Vector along = (chord.end - chord.start) / length;
    Vector aside = random_direction(along.size(), run.random);
    aside -= aside.dot(along) * along;
    aside = (chord.start + chord.end) / 2 + 0.3 * length * aside.normalized();
    run.domain.snap(writable(aside));
    restore_feasibility(run.domain, aside);
    start = co_await lane.evaluate(view(aside));
  }
  co_return Vector();
}

}  // namespace

Task<bool> share_a_valley(Run& run, Lane& lane, Id first, Id second, double tolerance) {
  if (run.domain.real_dimension() < 2) co_return false;
  const double floor = std::max(run.archive.value(first), run.archive.value(second));
  Chord chord = co_await measure(run, lane, run.working_point(first), run.working_point(second));
  double highest = 0;
  for (int level = 0; level < 12 && chord.top.value < infinity; ++level) {
    const double height = chord.top.value - floor;
    highest = std::max(highest, height);
    if (level > 0 && height <= 2 * tolerance + 1e-3 * highest) co_return true;
    const Vector middle = co_await find_middle(run, lane, chord, floor, tolerance + 2e-4 * highest);
    if (middle.size() == 0) break;
    Chord near = co_await measure(run, lane, chord.start, middle);
    Chord far = co_await measure(run, lane, middle, chord.end);
    chord = std::move(near.top.value > far.top.value ? near : far);
  }
  co_return false;
}

}  // namespace glods::detail
