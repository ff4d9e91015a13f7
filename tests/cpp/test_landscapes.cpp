// Windows, symmetry, gradients, the caller's own solver and saddles, through the C++ interface.
#include <algorithm>
#include <cmath>
#include <glods/glods.hpp>

#include "check.hpp"
#include "math/basics.hpp"
#include "math/random.hpp"

namespace {

using glods::Point;

glods::Bounds square() { return {{.lower = -2, .upper = 2.2}, {.lower = -2, .upper = 2.2}}; }

double wells(const Point& x) {
  double sum = 0;
  for (const double value : x) sum += std::pow(value * value - 1, 2) + value / 4;
  return sum;
}

Point slopes(Point x) {
  for (double& value : x) value = 4 * value * (value * value - 1) + 0.25;
  return x;
}

void windows_and_symmetry() {
  glods::Options options = {.maxfev = 2500, .rng = test_seed()};
  options.interchangeable = {{{0}, {1}}};
  const glods::Result classes = glods::find_minima(wells, square(), options);
  check(classes.xl.size() == 3 && classes.xl[1][0] < 0 && classes.xl[1][1] > 0,
        "each class is listed once, in order");
  options.interchangeable.clear();
  options.fingerprint = [](const Point& x) { return Point{x[0] + x[1]}; };
  options.within = 0.7;
  check(glods::minimize(wells, square(), options).xl.size() == 2, "two classes are in the window");
}

void gradients() {
  glods::Options options = {.maxfev = 1000, .rng = test_seed()};
  options.jac = slopes;
  const glods::Result called = glods::find_minima(wells, square(), options);
  check(called.xl.size() == 4 && called.njev == called.nfev, "every call gave a gradient");
  options.jac = [](const Point& x) { return Point{slopes(x)[0], -slopes(x)[1]}; };
  check(refusal_of([&] { glods::minimize(wells, square(), options); }).find("entry [1]") !=
            std::string::npos,
        "a wrong entry is named");
  options.jac = nullptr;
  options.tells_jac = true;
  options.preset = glods::Preset::all;
  glods::Optimizer optimizer(square(), options);
  while (!optimizer.done()) {
    for (const Point& x : optimizer.ask()) optimizer.tell_gradient(x, wells(x), slopes(x));
  }
  check(optimizer.result().history.x == called.history.x, "ask and tell make the same run");
}

void ends_of_descents() {
  const auto descend = [](const Point& x) {
    return glods::Relaxed{.x = {x[0] > 0 ? 5.0 : -5.0, 0, 0}, .fun = x[0] > 0 ? 1.0 : 2.0};
  };
  const glods::Result result = glods::find_relaxed(descend, square(), {.rng = test_seed()});
  check(result.relaxed && result.xl == std::vector<Point>{{5, 0, 0}, {-5, 0, 0}},
        "the ends are the rows");
}

void saddles() {
  const auto objective = [](const Point& x) { return std::pow(x[0] * x[0] - 1, 2) + x[1] * x[1]; };
  const glods::Network network = glods::find_saddles(objective, square(), {.rng = test_seed()});
  check(network.x.size() == 1 && std::abs(network.barrier(0, 1) - 1) < 1e-7, "the barrier is one");
  check(network.path(1, 0) == std::vector<std::size_t>{1, 0}, "the path has both rows");
}

void failures_at_random() {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    glods::detail::Random random(seed + 100 * test_seed());
    const auto spoilt = [&](double value) {
      return random.uniform() < 0.1 ? glods::detail::not_a_number : value;
    };
    glods::Options options = {.maxfev = 1200, .rng = seed};
    if (seed % 2 == 0) {
      options.jac = [&](const Point& x) { return Point{spoilt(slopes(x)[0]), slopes(x)[1]}; };
    }
    if (seed % 3 == 0) options.interchangeable = {{{0}, {1}}};
    const glods::Network network =
        glods::find_saddles([&](const Point& x) { return spoilt(wells(x)); }, square(), options);
    for (const Point& x : network.x) {
      check(std::hypot(slopes(x)[0], slopes(x)[1]) < 1e-2, "each saddle is stationary");
    }
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"windows and symmetry", windows_and_symmetry},
          {"gradients", gradients},
          {"ends of descents", ends_of_descents},
          {"saddles", saddles},
          {"failures at random", failures_at_random}};
}
