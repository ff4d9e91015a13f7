// The public C++ interface. Under the sanitizers it also walks through every part of the engine.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "check.hpp"
#include "glods/glods.hpp"

namespace {

using glods::Point;
using glods::Preset;
using glods::Status;

constexpr std::array presets = {Preset::best, Preset::all, Preset::paper};

glods::Bounds box(std::size_t size = 2) { return glods::Bounds(size, {.lower = -5, .upper = 5}); }

double himmelblau(const Point& x) {
  return std::pow(x[0] * x[0] + x[1] - 11, 2) + std::pow(x[0] + x[1] * x[1] - 7, 2);
}

void finds_every_minimiser() {
  const glods::Result result = glods::find_minima(himmelblau, box());
  check(result.success && result.xl.size() == 4, "there are four minimisers");
  check(result.funl.back() < 1e-8, "each is a zero");
}

void slides_along_a_constraint() {
  glods::Options options = {.maxfev = 500};
  options.constraints = [](const Point& x) { return Point{x[0] * x[0] + x[1] * x[1] - 1}; };
  const auto objective = [&](const Point& x) {
    check(options.constraints(x)[0] <= 0, "only feasible points are evaluated");
    return x[0] + x[1];
  };
  check(std::abs(glods::minimize(objective, box(), options).fun + std::numbers::sqrt2) < 1e-6,
        "the minimum is reached");
}

void exhausts_a_small_domain() {
  const glods::Result result = glods::minimize(himmelblau, box(), {.integrality = {true, true}});
  check(result.status == Status::exhausted && result.nfev == 121, "each point is evaluated once");
  check(result.x == Point{3, 2}, "the best is found");
}

void stops_when_told_to() {
  check(glods::minimize(himmelblau, box(), {.f_target = 1}).status == Status::f_target, "f_target");
  const auto callback = [](const glods::Progress& progress) { return progress.nfev == 9; };
  check(glods::minimize(himmelblau, box(), {}, callback).nfev == 9, "the callback stops the run");
  const auto throwing = [](const Point&) -> double { throw std::invalid_argument("mine"); };
  check(refusal_of([&] { glods::minimize(throwing, box()); }) == "mine", "exceptions propagate");
}

void refuses_misuse() {
  const auto reversed = [] { glods::minimize(himmelblau, {{.lower = 1, .upper = 0}}); };
  check(refusal_of(reversed).starts_with("bounds[0] = (1, 0)"), "the bounds are named");
  const auto no_budget = [] { glods::minimize(himmelblau, box(), {.maxfev = 0}); };
  check(refusal_of(no_budget).starts_with("maxfev = 0"), "the option is named");
  glods::Optimizer optimizer(box());
  const Point x = optimizer.ask().at(0);
  check(!refusal_of([&] { optimizer.tell({1}, 0); }).empty(), "a short point is refused");
  optimizer.tell(x, 1);
  check(!refusal_of([&] { optimizer.tell(x, 0); }).empty(), "a second value is refused");
  check(optimizer.result().fun == 1, "the state is whole");
}

// Smooth, kinked, stepped, flat or rugged, with failures.
double awkward(const Point& x, std::uint64_t kind) {
  double sum = 0;
  for (const double value : x) {
    sum += kind % 2 == 0 ? std::abs(value - x[0] / 3 - 1) : value * value / 4 + std::sin(4 * value);
  }
  if (kind % 3 == 0 && std::sin(50 * sum) > 0.9) return NAN;
  return kind % 5 == 0 ? std::floor(sum) : sum;
}

glods::Options mixed_options(std::uint64_t seed, std::size_t size) {
  glods::Options options = {.preset = presets.at(seed % 3), .maxfev = 1500, .rng = seed};
  options.integrality.resize(size);
  options.integrality.back() = seed % 7 < 2;
  if (seed % 11 < 3) {
    options.constraints = [](const Point& x) { return Point{x.front() * x.back() - 1}; };
  }
  if (seed % 13 < 2) options.directions = glods::Directions::dense;
  return options;
}

void survives_awkward_problems_told_in_any_order() {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const std::size_t size = 1 + seed % 4;
    glods::Optimizer optimizer(box(size), mixed_options(seed, size));
    std::mt19937_64 random(seed);
    std::vector<Point> outstanding;
    std::int64_t calls = 0;
    for (; !optimizer.done(); ++calls) {
      if (outstanding.size() < 2 * (seed % 5) + 1) {
        std::ranges::move(optimizer.ask(2), std::back_inserter(outstanding));
      }
      check(!outstanding.empty(), "a run that is not done has a point outstanding");
      std::swap(outstanding[random() % outstanding.size()], outstanding.back());
      const Point& x = outstanding.back();
      check(std::ranges::all_of(x, [](double value) { return std::abs(value) <= 5; }),
            "x is in the box");
      optimizer.tell(x, awkward(x, seed / 3));
      outstanding.pop_back();
    }
    const glods::Result result = optimizer.result();
    check(result.nfev == calls && calls <= 1500, "nfev counts the calls");
    check(result.fun == awkward(result.x, seed / 3), "fun is the value at x");
    check(std::ranges::is_sorted(result.funl), "the minimisers are in order");
  }
}

}  // namespace

std::vector<Test> tests() {
  return {
      {"finds every minimiser", finds_every_minimiser},
      {"slides along a constraint", slides_along_a_constraint},
      {"exhausts a small domain", exhausts_a_small_domain},
      {"stops when told to", stops_when_told_to},
      {"refuses misuse", refuses_misuse},
      {"survives awkward problems told in any order", survives_awkward_problems_told_in_any_order}};
}
