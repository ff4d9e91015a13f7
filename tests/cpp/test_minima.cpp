// The parts of the Registry, each on its own, on functions whose minimisers are known.
#include <cmath>

#include "minima/copies.hpp"
#include "minima/registry.hpp"
#include "minima/unseen.hpp"
#include "workbench.hpp"

namespace {

using namespace glods;
using namespace glods::detail;

// Its minimisers are near (-1, 0) and (1, 0), and the first is lower by about 0.2.
Output tilted(View x) { return {.value = square(x[0] * x[0] - 1) + x[1] * x[1] + 0.1 * x[0]}; }

// Each point of the unit circle is a minimiser.
Output ring(View x) { return {.value = square(std::hypot(x[0], x[1]) - 1)}; }

Row row_of(Shape shape = Shape::bowl) {
  return {.error = Vector::Constant(2, 1e-6),
          .tolerance = 1e-10,
          .flat = shape == Shape::flat ? 1 : 0,
          .shape = shape,
          .is_level = shape == Shape::flat};
}

// A table of rows in the square from -2 to 2.
struct Table {
  explicit Table(Workbench::Objective objective, const Options& options = {})
      : bench(std::move(objective), Bounds(2, {.lower = -2, .upper = 2}), options),
        list(2, {.first_step = 0.3, .first_radius = 0.1, .keep_minimisers = true}),
        evidence(bench.problem()),
        hill_valley(bench.problem()),
        rows(bench.problem(), list, evidence.tallies),
        floors(rows, hill_valley) {}

  Id enter(const Point& x, const Row& row = row_of(), Id replaced = no_id) {
    const Id entry = rows.enter(bench.evaluate(x).evaluation, 1e-6, row, replaced);
    floors.note(entry, replaced);
    return entry;
  }

  Id duplicate_of(const Point& x, Row row = row_of()) {
    Incumbent incumbent = bench.incumbent_at(x, 1e-6);
    const auto sameness = bench.problem().job().make_sameness(rows, floors, hill_valley);
    std::vector<Id> notes;
    return bench.result_of(sameness->find(incumbent, row, 0, notes));
  }

  Vector working_point(const Point& x) {
    return bench.problem().working_point(bench.evaluate(x).evaluation);
  }

  Workbench bench;
  PointList list;
  Evidence evidence;
  HillValley hill_valley;
  RowTable rows;
  Floors floors;
};

void row_table() {
  Table table(tilted);
  const Id high = table.enter({1, 0});
  const Id low = table.enter({-1, 0});
  table.enter({0, 2}, {.standing = Standing::miss});
  check(table.rows.ranking() == std::vector{low, high} && table.rows.listed() == 2,
        "the ranking has the listed rows, the lowest first");
  check(table.rows.between(0, 1).size() == 1 && table.rows.between(0, 1)[0] == high,
        "a range of values has its rows");
  table.evidence.tallies.add(high, {.all = 5});
  const Id heir = table.enter({0.99, 0}, row_of(), high);
  check(!table.rows.contains(high) && table.evidence.tallies.hits_of(heir).all == 5,
        "a row that replaces another takes over its hits");
}

void row_among_many_searches() {
  Table table(tilted);
  const Id row = table.enter({1, 0});
  Random random(test_seed());
  // Their radii span many octaves, by which the index cuts its cells.
  for (int search = 0; search < 3000; ++search) {
    const Point point = {random.uniform(), random.uniform()};
    table.list.plant(
        {.point = point, .value = 1, .step = 0.1, .radius = random.log_uniform(1e-9, 1)});
  }
  const RowTable::Neighbours near = table.rows.near(table.working_point({1 + 1e-8, 0}));
  check(!near.empty() && near.front().id == row, "a row is found from right beside it");
}

void sameness() {
  Table table(tilted);
  const Id row = table.enter({1, 0});
  check(table.duplicate_of({1 + 1e-5, 0}) == row, "an end beside a row is that row");
  check(table.duplicate_of({-1, 0}) == no_id, "an end in another basin is new");

  // Two minimisers a thousandth apart, with a ridge between them.
  Table close(
      [](View x) { return Output{.value = 1e12 * square(x[0] * (x[0] - 1e-3)) + x[1] * x[1]}; });
  close.enter({0, 0});
  check(close.duplicate_of({1e-3, 0}) == no_id, "a ridge keeps close ends apart");
}

void floors() {
  Table table(ring);
  const Id row = table.enter({1, 0}, row_of(Shape::flat));
  check(table.duplicate_of({0, 1}, row_of(Shape::flat)) == row, "a bent floor has one row");

  Table rings(
      [](View x) { return Output{.value = ring(x).value * square(std::hypot(x[0], x[1]) - 1.8)}; });
  rings.enter({1, 0}, row_of(Shape::flat));
  check(rings.duplicate_of({1.8, 0}, row_of(Shape::flat)) == no_id,
        "two floors of one value have two");

  Table steps([](View x) { return Output{.value = x[0] > 0 ? 1 : square(x[0] + 1)}; });
  steps.enter({-1, 0});
  Incumbent above = steps.bench.incumbent_at({1, 0}, 1e-6);
  check(steps.bench.result_of(steps.floors.drains_away(above, 1e-10)),
        "a plateau from which f only falls is no minimum");
}

void ends_of_a_solver() {
  Random random(test_seed());
  Table table([&](View x) {
    return condense(
        Relaxed{.x = {std::copysign(1.0, x[0]) + 1e-8 * random.normal(), 0.5}, .fun = 3});
  });
  const Row end = {.error = Vector::Zero(2), .own = OfEnd{.scatter = Point(2)}};
  const Id row = table.enter({0.3, 1}, end);
  check(table.duplicate_of({1.7, -1}, end) == row, "ends within the solver's scatter are one");
  check(table.duplicate_of({-0.4, 1}, end) == no_id, "another end of the same value is new");
}

void copies() {
  const auto symmetric = [](View x) {
    return Output{.value = square(x[0] * x[1] + 1) + square(x[0] + x[1])};
  };
  Table table(symmetric, {.interchangeable = {std::vector<std::vector<std::size_t>>{{0}, {1}}}});
  const Id row = table.enter({-1, 1});
  check(find_copy_among(table.rows, table.rows.ranking(), table.working_point({1, -1})) == row,
        "a point with its blocks swapped is a copy");
  check(find_copy_among(table.rows, table.rows.ranking(), table.working_point({1, 1})) == no_id,
        "another is not");
}

void window() {
  const auto wanted_rows = [](const Options& options) {
    Table table(tilted, options);
    table.enter({1, 0});
    table.enter({-1, 0});
    return Window(table.rows, table.evidence.endpoints).wanted_rows();
  };
  check(wanted_rows({.preset = Preset::all}) == 2, "without a window all rows are wanted");
  check(wanted_rows({.lowest = 1}) == 1, "lowest counts rows");
  check(wanted_rows({.within = 0.19}) == 1 && wanted_rows({.within = 0.21}) == 2,
        "within is measured from the best value");
}

void candidates() {
  Table table(tilted);
  table.enter({-1, 0});
  Candidates located(table.rows);
  for (const Point& x : {Point{1, 0}, Point{1.01, 0}, Point{-1.01, 0}}) {
    const Reply reply = table.bench.evaluate(x);
    const Vector point = table.working_point(x);
    located.locate(table.list.plant({.point = view(point),
                                     .value = reply.value,
                                     .evaluation = reply.evaluation,
                                     .step = 1e-3,
                                     .radius = 1e-3}),
                   0.01);
  }
  check(located.distinct(infinity).size() == 1, "candidates are neither a row nor each other");
  check(located.distinct(0).empty(), "none is above the window");
}

void saddle_list() {
  Table table(tilted);
  SaddleList saddles(table.bench.problem());
  Row row = row_of();
  row.hessian = Matrix::Identity(2, 2);
  check(saddles.admit(table.bench.incumbent_at({0.025, 0}, 1e-6), row), "the first saddle is new");
  check(!saddles.admit(table.bench.incumbent_at({0.025 + 1e-6, 0}, 1e-6), row) &&
            saddles.all().size() == 1,
        "the same place is not");
}

void evidence() {
  Table table(tilted);
  Random random(test_seed());
  // Schnabel's estimate of a pond of 200 has a relative error of about 2% after so many catches.
  std::vector<bool> is_marked(200);
  double marked = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const std::size_t fish = random.below(is_marked.size());
    table.evidence.note_catch(marked, !is_marked[fish]);
    marked += is_marked[fish] ? 0 : 1;
    is_marked[fish] = true;
  }
  check(std::abs(table.evidence.population() - 200) < 20, "recaptures tell the number of places");
}

}  // namespace

std::vector<Test> tests() {
  return {{"row table", row_table},
          {"a row among many searches", row_among_many_searches},
          {"sameness", sameness},
          {"floors", floors},
          {"the ends of a solver", ends_of_a_solver},
          {"copies", copies},
          {"window", window},
          {"candidates", candidates},
          {"saddle list", saddle_list},
          {"evidence", evidence}};
}
