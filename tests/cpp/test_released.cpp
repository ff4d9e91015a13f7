// Uses every public name of the first release. It must keep compiling and passing as it is.
#include <glods/glods.hpp>
#include <span>

#include "check.hpp"

namespace {

using namespace glods;

double wells(std::span<const double> x) {
  return (x[0] * x[0] - 1) * (x[0] * x[0] - 1) + x[1] * x[1];
}

Bounds box() { return Bounds(2, Interval{.lower = -2, .upper = 3}); }

void functions() {
  const auto [lower, upper] = box().front();
  const Callback callback = [](const Progress& progress) {
    const auto& [x, fun, nfev, nit, minima] = progress;
    return x.empty() || fun < 0 || nfev < 1 || nit < 0 || minima > 2;
  };
  const auto solve = &find_minima;
  const Result result = solve(Objective(wells), box(), Options(), callback);
  const auto& [points, values] = result.history;
  const auto& [x, fun, step, radius, converged] = result.active.front();
  check(lower < upper && result.xl.size() == 2 && result.funl.size() == 2, "it finds both wells");
  check(points.size() == 2 * values.size() && result.nfev == std::ssize(values),
        "it has a history");
  check(converged && x == result.xl[0] && fun >= result.fun && step > 0 && radius > 0,
        "it has searches");
  check(result.success && result.status == Status::converged && !result.message.empty() &&
            result.nfail == 0 && result.nit > 0 && result.x.size() == 2,
        "it says why it ended");
}

void options() {
  const Options paper = {.preset = Preset::paper,
                         .maxfev = 50,
                         .maxtime = 600,
                         .f_target = -1,
                         .xtol = 1e-6,
                         .rng = 1,
                         .x0 = {{0, 1}},
                         .known = {Evaluation{.x = {0, 0}, .fun = 1}},
                         .integrality = {false, true},
                         .constraints = [](const Point& x) { return std::vector{x[0] - 2.5}; },
                         .search = Search::halton,
                         .generator = nullptr,
                         .search_size = 4,
                         .search_when = SearchWhen::few_active,
                         .expected_minima = 2,
                         .search_failures = std::nullopt,
                         .mesh = false,
                         .start = Start::line,
                         .directions = Directions::coordinate,
                         .spanning_set = {},
                         .opportunistic = false,
                         .forcing = [](double step) { return step * step; },
                         .step = 0.2,
                         .radius = 0.3,
                         .expand = 1,
                         .contract = 0.5,
                         .cache = true,
                         .scale = true};
  check(minimize(wells, box(), paper).status == Status::maxfev, "the paper's options apply");
  Optimizer first(box(), {.preset = Preset::best,
                          .maxfev = 50,
                          .model = true,
                          .scans = false,
                          .hops = false,
                          .population = false});
  Optimizer optimizer = std::move(first);
  const auto tell = &Optimizer::tell;
  while (!optimizer.done()) {
    for (const Point& x : optimizer.ask(3)) (optimizer.*tell)(x, wells(x));
  }
  check(optimizer.progress().nfev == 50 && optimizer.result().nfev == 50, "it asks and tells");
}

void sequences() {
  check(
      Sobol(2).next().size() == 2 && Halton(3).next().size() == 3 && Centers(1).next().size() == 1,
      "they give points");
}

}  // namespace

std::vector<Test> tests() {
  return {{"functions", functions}, {"options", options}, {"sequences", sequences}};
}
