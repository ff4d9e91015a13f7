// Jobs, scales, starts, the loop, the stopping rules and slices, with no engine around them.
#include <cmath>

#include "schedule/loop.hpp"
#include "schedule/stopping.hpp"
#include "starts/explorers.hpp"
#include "starts/samples.hpp"
#include "studies/slices.hpp"
#include "workbench.hpp"

namespace {

using namespace glods;
using namespace glods::detail;

Bounds square_box() { return Bounds(2, {.lower = -2, .upper = 2}); }

// Its minimisers are (-1, 0) and (1, 0).
Output wells(View x) { return {.value = square(x[0] * x[0] - 1) + x[1] * x[1]}; }

void choice_of_job() {
  const auto job_after = [](const Output& output) {
    Workbench bench([&](View) { return output; }, square_box());
    bench.evaluate(Point{0, 0});
    return &bench.problem().job();
  };
  check(job_after({.value = 1}) == &values_job(), "a number keeps the job");
  check(job_after(condense(Outcome{.fun = 1, .le = {0.5}})) == &design_job(),
        "constraints make a design");
  check(job_after(condense(Relaxed{.x = {1, 1}})) == &relaxed_job(),
        "an end makes it the user's solver");
  check(&job_for({.returns = Returns::equations}) == &roots_job(), "the options choose roots");

  Workbench saddles(wells, square_box(), {.saddles = true});
  const Output end = condense(Relaxed{.x = {1, 1}});
  check(
      refusal_of([&] { check_output(end, saddles.problem(), false); }).starts_with("find_saddles"),
      "a job refuses what it cannot take");
}

// Stored results hold these numbers.
void stored_numbers() {
  check(values_job().stored_number == 1 && design_job().stored_number == 1 &&
            saddles_job().stored_number == 1 && fit_job().stored_number == 2 &&
            roots_job().stored_number == 3 && relaxed_job().stored_number == 4,
        "each job has the number that it was released with");
}

void scaling() {
  const Bounds bounds(2, {.lower = 1, .upper = 1e4});
  Workbench whole(wells, bounds);
  Problem& problem = whole.problem();
  const Id middle = whole.evaluate(Point{100, 100}).evaluation;
  problem.request_warps({{.kind = Warp::Kind::logarithmic, .scale = 1}, {}});
  check(problem.working_point(middle)[0] < 0.01, "a request alone changes nothing");
  problem.rescale(problem.take_warp_request().value_or(Warps(2)));
  check(
      std::abs(problem.working_point(middle)[0] - 0.5) < 1e-12 && !problem.scaling().is_requested(),
      "100 is then half way from 1 to 10,000");

  Workbench slice(wells, {bounds[0], {.lower = 5, .upper = 5}});
  slice.problem().begin_slice(problem, false, false);
  check(std::abs(slice.problem().working_point(slice.evaluate(Point{100, 5}).evaluation)[0] - 0.5) <
            1e-12,
        "a slice inherits the warps");
  check(problem.scaling().is_first() && !slice.problem().scaling().is_first(),
        "it needs no start-up");
}

void explorers() {
  const auto roles_for = [](const Options& options) {
    Workbench bench(wells, square_box(), options);
    const Registry registry(bench.problem());
    Samples samples(registry, options);
    Explorers chosen(registry, samples, options);
    bench.problem().job().add_explorers(chosen);
    std::vector<Explorers::Role> roles;
    for (const Explorers::Explorer& explorer : chosen.take()) roles.push_back(explorer.role);
    return roles;
  };
  using enum Explorers::Role;
  check(std::ranges::count(roles_for({}), funnels) == 1, "values get populations");
  check(std::ranges::count(roles_for({.population = false}), funnels) == 0, "unless they are off");
  check(std::ranges::count(roles_for({.returns = Returns::equations}), funnels) == 0,
        "roots get none");
  check(std::ranges::count(roles_for({.saddles = true}), passes) == 1, "saddles get climbs");
}

// Plain restarts through the loop, until the stopping rule closes the run.
void restarts_until_all_clear() {
  const Options options = {.preset = Preset::all};
  Workbench bench(wells, square_box(), options);
  Registry registry(bench.problem());
  const Generator restarts = make_restarts(registry);
  Loop loop(registry, false);
  Stopping stopping(registry);
  std::int64_t passes = 0;
  for (; stopping.stage({.restarts = passes}) != Stage::closing; ++passes) {
    if (bench.result_of(loop.run(*restarts, bench.lane()))) stopping.note_find();
  }
  check(registry.rows().ranking().size() == 2, "each minimiser has one row");
  for (const Id entry : registry.rows().ranking()) {
    const Point x = bench.place_of(registry.rows().evaluation_of(entry));
    check(std::hypot(std::abs(x[0]) - 1, x[1]) < 1e-4, "the rows are the minimisers");
  }
  check(take_census(registry).unseen < all_clear &&
            static_cast<double>(passes) >= least_uniform_starts,
        "it closes with an all-clear, and not before it has the evidence");
}

// Each explorer of plain values on its own, from two known minimisers of a rippled bowl.
void each_explorer() {
  const auto ripples = [](View x) {
    return Output{.value = x[0] * x[0] + x[1] * x[1] - std::cos(6 * x[0]) - std::cos(6 * x[1])};
  };
  for (const auto make :
       {make_hops, make_redraws, make_walks, make_scans, make_cubes, make_funnels}) {
    const Options options = {.preset = Preset::all};
    Workbench bench(ripples, square_box(), options);
    Registry registry(bench.problem());
    Loop loop(registry, false);
    const Generator restarts = make_restarts(registry);
    while (registry.rows().size() < 2) bench.result_of(loop.run(*restarts, bench.lane()));
    const std::int64_t before = bench.problem().evaluations();
    const Generator explorer = make(registry);
    for (int pass = 0; pass < 5; ++pass) {
      check(explorer->weight(0) >= 0, "a weight is a share");
      bench.result_of(loop.run(*explorer, bench.lane()));
    }
    check(bench.problem().evaluations() > before, "it proposes new points");
    for (const Id entry : registry.rows().ranking()) {
      for (const double x : bench.place_of(registry.rows().evaluation_of(entry))) {
        const double slope = 2 * x + 6 * std::sin(6 * x);
        check(std::abs(slope) < 1e-2 && 2 + 36 * std::cos(6 * x) > 0, "each row is a minimiser");
      }
    }
  }
}

void end_of_the_budget() {
  Workbench bench(wells, square_box(), {.maxfev = 3000});
  const Registry registry(bench.problem());
  const Stopping stopping(registry);
  const auto spend_until = [&](std::int64_t count) {
    while (bench.problem().evaluations() < count) {
      bench.evaluate(Point{1e-4 * static_cast<double>(bench.problem().evaluations()), 0});
    }
  };
  spend_until(1500);
  check(!stopping.is_frugal() && !stopping.is_in_reserve(),
        "half of an ample budget is no reserve");
  spend_until(2700);
  check(stopping.is_in_reserve() && !stopping.is_last_stretch(), "the best point comes first");
  spend_until(2990);
  check(stopping.is_last_stretch() && !stopping.is_in_overtime(), "and then no search begins");

  Workbench small(wells, square_box(), {.preset = Preset::all, .maxfev = 60});
  check(Stopping(Registry(small.problem())).is_frugal(),
        "a small budget locates before it verifies");
}

// With x held, the lowest point is at y = x / 2, or on the face y = 2.
void slices() {
  const Bounds bounds = {{.lower = -6, .upper = 6}, {.lower = -2, .upper = 2}};
  Workbench bench([](View x) { return Output{.value = 1e4 * square(x[1] - x[0] / 2) + x[0]}; },
                  bounds);
  Slices posed(bench.problem(), bench.lane(), bounds, {});
  for (const double held : {1.0, 5.0}) {
    const Answer answer = bench.result_of(posed.search(Cut(0), {{held, 0}}, {.step = 0.01}));
    check(answer.rows.size() == 1 && answer.rows[0].x[0] == held &&
              std::abs(answer.rows[0].x[1] - std::min(held / 2, 2.0)) < 1e-4,
          "a slice holds its variable, and solves for the other");
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"the choice of a job", choice_of_job},
          {"stored numbers", stored_numbers},
          {"scaling", scaling},
          {"explorers", explorers},
          {"restarts until an all-clear", restarts_until_all_clear},
          {"each explorer", each_explorer},
          {"the end of the budget", end_of_the_budget},
          {"slices", slices}};
}
