// Every job on functions with level directions, where ends of searches meet in many ways.
#include <cmath>
#include <numbers>

#include "check.hpp"
#include "glods/glods.hpp"
#include "math/random.hpp"

namespace {

using glods::Point;

glods::Bounds cube() { return glods::Bounds(3, {.lower = 0, .upper = 1}); }

// It is zero on the planes where x0 + x1 is 1/3, 1 or 5/3.
double wave(const Point& x) { return std::cos(1.5 * std::numbers::pi * (x[0] + x[1])); }

double valleys(const Point& x) { return wave(x) * wave(x); }

glods::Options seeded(std::uint64_t seed, std::int64_t maxfev) {
  return {.preset = glods::Preset::all, .maxfev = maxfev, .rng = seed + 100 * test_seed()};
}

void check_floors(const glods::Result& result, double tolerance = 1e-6) {
  check(!result.xl.empty(), "there is a row");
  for (const Point& x : result.xl) check(valleys(x) < tolerance, "each row is on a floor");
}

void values_and_gradients() {
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    glods::Options options = seeded(seed, 600);
    check_floors(glods::find_minima(valleys, cube(), options));
    check_floors(glods::find_saddles(valleys, cube(), options).minima);
    options.jac = [](const Point& x) {
      const double slope = -1.5 * std::numbers::pi * std::sin(3 * std::numbers::pi * (x[0] + x[1]));
      return Point{slope, slope, 0};
    };
    check_floors(glods::find_minima(valleys, cube(), options));
  }
}

void vectors() {
  const auto equation = [](const Point& x) { return Point{wave(x)}; };
  const auto design = [](const Point& x) {
    return glods::Outcome{.fun = valleys(x), .le = {x[2] - 0.5}};
  };
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    check_floors(glods::least_squares(equation, cube(), seeded(seed, 600)));
    check_floors(glods::find_roots(equation, cube(), seeded(seed, 600)));
    check_floors(glods::minimize_outcome(design, cube(), seeded(seed, 4000)));
  }
}

void ends_of_descents() {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    glods::detail::Random random(seed);
    const auto descend = [&](Point x) {
      const double sum = x[0] + x[1];
      const double way = (std::floor(1.5 * sum) + 0.5) / 1.5 - sum + 1e-6 * random.normal();
      x = {x[0] + way / 2, x[1] + way / 2, std::round(x[2])};
      return glods::Relaxed{.x = x, .fun = valleys(x) + x[2]};
    };
    check_floors(glods::find_relaxed(descend, cube(), seeded(seed, 150)));
  }
}

void going_on_from_ends() {
  const auto corner = [](const Point& x) {
    return glods::Relaxed{.x = {std::round(x[0]), std::round(x[1]), 0},
                          .fun = std::round(x[0]) + 2 * std::round(x[1])};
  };
  const glods::Result first = glods::find_relaxed(corner, cube(), seeded(0, 60));
  glods::Options options = seeded(1, 1);
  options.previous = &first;
  check(glods::find_relaxed(corner, cube(), options).xl == first.xl, "the rows are carried over");
}

}  // namespace

std::vector<Test> tests() {
  return {{"values and gradients", values_and_gradients},
          {"vectors", vectors},
          {"ends of descents", ends_of_descents},
          {"going on from ends", going_on_from_ends}};
}
