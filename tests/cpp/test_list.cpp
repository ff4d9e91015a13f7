// The list against a direct transcription of the paper's Algorithm 2.2, and Proposition 3.1.
#include <algorithm>

#include "check.hpp"
#include "engine/engine.hpp"

namespace {

using namespace glods::detail;
using glods::Point;
using Forcing = double (*)(double);

double no_margin(double /*step*/) { return 0; }
double squared_margin(double step) { return step * step; }

struct Tuple {
  Point x;
  double value;
  double step;
  double radius;
  bool active;
};

void add_as_published(std::vector<Tuple>& list, Tuple added, Forcing forcing) {
  const auto is_comparable = [&](const Tuple& y) { return distance(added.x, y.x) <= y.radius; };
  if (std::ranges::none_of(list, is_comparable)) {
    list.push_back({.x = added.x, .value = added.value, .step = 1, .radius = 1, .active = true});
    return;
  }
  if (std::ranges::find(list, added.x, &Tuple::x) != list.end()) return;
  double step = 0;
  double radius = 0;
  bool beat_active = false;
  bool beat_any = false;
  bool is_dominated = false;
  for (Tuple& y : list) {
    if (!is_comparable(y)) continue;
    if (added.value < y.value - forcing(y.step)) {
      beat_any = true;
      beat_active = beat_active || y.active;
      y.active = false;
      if (y.step > step) std::tie(step, radius) = std::pair(y.step, y.radius);
    } else if (y.value <= added.value - forcing(y.step)) {
      is_dominated = true;
    }
  }
  added.active = !is_dominated;
  if (added.step == 0) std::tie(added.step, added.radius) = std::pair(step, radius);
  if (beat_active || (!is_dominated && beat_any)) list.push_back(added);
}

// Coarse coordinates and values make ties, repeats and points exactly on a radius common.
Tuple random_tuple(std::size_t dimension, Random& random) {
  Tuple tuple = {.x = Point(dimension), .value = 0, .step = 0, .radius = 0, .active = false};
  for (double& coordinate : tuple.x) {
    coordinate =
        static_cast<double>(random.below(dimension == 1 ? 900 : 90 / dimension / dimension + 3)) /
        2;
    tuple.value += std::round(8 * std::sin(1.7 * coordinate)) / 8;
  }
  if (random.uniform() < 0.6) {
    tuple.step = tuple.radius = std::ldexp(2.0, -static_cast<int>(random.below(5)));
  }
  return tuple;
}

void compare_with_transcription(std::size_t dimension, Forcing forcing) {
  Random random(dimension);
  PointList list(dimension, {.forcing = forcing});
  std::vector<Tuple> expected;
  for (Id round = 0; round < 700; ++round) {
    const Tuple tuple = random_tuple(dimension, random);
    add_as_published(expected, tuple, forcing);
    list.add({.point = tuple.x,
              .value = tuple.value,
              .evaluation = round,
              .step = tuple.step,
              .radius = tuple.radius});
    check(list.size() == expected.size(), "the same points are stored");
    for (Id id = 0; id < list.size(); ++id) {
      check(list[id].active == expected[id].active, "the same points are active");
      check(list[id].step == expected[id].step && list[id].radius == expected[id].radius,
            "steps and radii agree");
    }
    const auto chosen = static_cast<Id>(random.below(list.size()));
    if (!list[chosen].active || round % 4 != 0) continue;
    Tuple& resized = expected[chosen];
    resized.step *= random.uniform() < 0.3 ? 2 : 0.5;
    resized.radius = std::max(resized.radius, resized.step);
    list.resize(chosen, resized.step, resized.radius);
  }
  check(std::ranges::count(expected, false, &Tuple::active) > 10, "some points were beaten");
}

void add_matches_the_paper() {
  for (const std::size_t dimension : {1, 2, 3, 4, 7}) {
    compare_with_transcription(dimension, no_margin);
    compare_with_transcription(dimension, squared_margin);
  }
}

bool a_lowest_point_is_active(const PointList& list) {
  double lowest = infinity;
  double lowest_active = infinity;
  for (Id id = 0; id < list.size(); ++id) {
    lowest = std::min(lowest, list[id].value);
    if (list[id].active) lowest_active = std::min(lowest_active, list[id].value);
  }
  return lowest_active == lowest;
}

// It is checked after every evaluation, and so after every iteration.
void proposition_3_1_holds() {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    glods::Options options = {.preset = glods::Preset::paper, .maxfev = 600, .rng = seed};
    options.search = static_cast<glods::Search>(seed % 6);
    options.opportunistic = seed % 5 != 0;
    if (seed % 4 > 1) options.forcing = squared_margin;
    Engine engine(glods::Bounds(1 + seed % 4, {.lower = -4.1, .upper = 7.3}), options);
    while (const auto slot = engine.ask()) {
      double value = 0;
      for (const double x : engine.point(*slot)) {
        value += x * x / 9 + std::sin(3 * x + static_cast<double>(seed));
      }
      engine.tell(*slot, {.value = seed % 7 == 0 ? std::round(value) : value});
      check(a_lowest_point_is_active(engine.registry().list()),
            "a lowest point of the list is active");
    }
  }
}

void a_poll_point_is_comparable_despite_rounding() {
  PointList list(1, {});
  const Point centre = {0.1};
  const Id id = list.plant({.point = centre, .value = 0, .step = 0.2, .radius = 0.2});
  const Point polled = {0.1 + 0.2};
  check(distance(centre, polled) > 0.2, "rounding has put the point outside the radius");
  const Addition addition =
      list.add({.point = polled, .value = 1, .step = 0.2, .radius = 0.2, .centre = id});
  check(addition.entry == no_id, "the worse point is turned down");
}

}  // namespace

std::vector<Test> tests() {
  return {
      {"add matches the paper", add_matches_the_paper},
      {"Proposition 3.1 holds", proposition_3_1_holds},
      {"a poll point is comparable despite rounding", a_poll_point_is_comparable_despite_rounding}};
}
