// Each method on its own, with no loop, registry or engine, against a known answer.
#include <cmath>
#include <functional>
#include <numbers>

#include "methods/method.hpp"
#include "testbed.hpp"

namespace {

using namespace glods;
using namespace glods::detail;

using Objective = Testbed<>::Objective;

// One search, in a cube from -2 to 2 unless it is given another box.
class Search {
 public:
  Search(Objective objective, const Point& start, const Options& options = {},
         const Bounds& box = {})
      : bed_(std::move(objective),
             box.empty() ? Bounds(start.size(), {.lower = -2, .upper = 2}) : box, options),
        incumbent_(bed_.incumbent_at(start, 1e-3)) {}

  // Steps and checks until the method has something else to say than "go on".
  Verdict run(Kind kind) {
    const std::unique_ptr<Method> method = make_method(kind, state);
    Supervisor nobody;
    verdict = Verdict::go_on();
    while (verdict.word == Verdict::Word::go_on) {
      verdict = bed_.result_of(method->check(bed_.result_of(drive(*method, nobody))));
    }
    return verdict;
  }

  // The same from afar, with a first descent.
  Verdict descend(Kind kind) {
    incumbent_.set_step(0.05);
    state.descent = {.step = incumbent_.accuracy().arrival()};
    return run(kind);
  }

  [[nodiscard]] Point end() const { return bed_.place_of(incumbent_.reply().evaluation); }
  [[nodiscard]] double distance_to(const Point& answer) const { return distance(end(), answer); }
  [[nodiscard]] bool has_row() const {
    return verdict.word == Verdict::Word::accept && is_listed(verdict.row);
  }
  [[nodiscard]] bool lists(const Point& answer, double tolerance) const {
    return has_row() && distance_to(answer) <= tolerance;
  }
  [[nodiscard]] bool hands_over_to(Kind kind) const {
    return verdict.word == Verdict::Word::hand_over && verdict.kind == kind;
  }
  Testbed<>& bed() { return bed_; }

 private:
  Testbed<> bed_;
  Incumbent incumbent_;

 public:
  SearchState state = {.incumbent = incumbent_};
  Verdict verdict;
};

Objective plain(const std::function<double(View)>& function) {
  return [=](View x) { return Output{.value = function(x)}; };
}

Objective with_noise(const std::function<double(View)>& function, double deviation) {
  return [=, random = Random(test_seed())](View x) mutable {
    return Output{.value = function(x) + deviation * random.normal()};
  };
}

Output vector_of(const Point& entries, std::size_t variables = 2) {
  return condense(entries, std::nullopt, variables, RobustLoss(Loss::linear, 1)).output;
}

// Its minimiser is (1, -0.5).
double bowl(View x) {
  return square(x[0] - 1) + 3 * square(x[1] + 0.5) + (x[0] - 1) * (x[1] + 0.5);
}

// The same, with the condition number 1e6 along the diagonals.
double trough(View x) { return square(x[0] + x[1] - 0.5) + 1e6 * square(x[0] - x[1] - 1.5); }

// In the box, its minimiser is (2, 0.25), since the first variable wants to be larger.
double leaning(View x) { return square(x[0] - 3) + square(x[1] - x[0] / 8); }

double rosenbrock(View x) { return 100 * square(x[1] - x[0] * x[0]) + square(1 - x[0]); }

double kink(View x) { return std::abs(x[0] - 1) + 2 * std::abs(x[1] + 0.5); }

// Its minimisers are (-1, 0) and (1, 0), with a saddle between them.
double wells(View x) { return square(x[0] * x[0] - 1) + x[1] * x[1]; }

Output wells_with_gradient(View x) {
  return with_gradient(wells(x), Point{4 * x[0] * (x[0] * x[0] - 1), 2 * x[1]}, 2);
}

void smooth() {
  Search round(plain(bowl), {0.3, 0.2});
  round.descend(Kind::smooth);
  check(round.lists({1, -0.5}, 1e-5), "it lists the bottom of a bowl");
  check((round.verdict.row.hessian / 16 - Matrix{{2, 1}, {1, 6}}).norm() < 1e-3,
        "its row has the Hessian, in working lengths");
  Search narrow(plain(trough), {0.3, 0.2});
  narrow.descend(Kind::smooth);
  check(narrow.lists({1, -0.5}, 1e-4), "it lists the bottom of a narrow trough");
  Search held(plain(leaning), {0.3, -1});
  held.descend(Kind::smooth);
  check(held.lists({2, 0.25}, 1e-5) && held.end()[0] == 2, "it ends exactly on a face");
  Search pass(plain(wells), {0, 0});
  pass.run(Kind::smooth);
  check(pass.lists({1, 0}, 1e-4) || pass.lists({-1, 0}, 1e-4), "it leaves a saddle");
}

void smooth_hands_over() {
  Search sharp(plain(kink), {1, -0.5});
  sharp.run(Kind::smooth);
  check(sharp.hands_over_to(Kind::nonsmooth), "a kink goes to the method for kinks");
  Search rough(with_noise(bowl, 1e-4), {0.3, 0.2}, {.noise = 1e-4});
  rough.descend(Kind::smooth);
  check(rough.hands_over_to(Kind::noisy), "coarse noise goes to the method for noise");
}

void gradient() {
  const Options options = {.tells_jac = true};
  Search pass(wells_with_gradient, {0, 0}, options);
  pass.descend(Kind::gradient);
  check(pass.lists({1, 0}, 1e-5) || pass.lists({-1, 0}, 1e-5), "it leaves a saddle");
  Search narrow(
      [](View x) {
        const double along = 2 * (x[0] + x[1] - 0.5);
        const double across = 2e6 * (x[0] - x[1] - 1.5);
        return with_gradient(trough(x), Point{along + across, along - across}, 2);
      },
      {0.3, 0.2}, options);
  narrow.descend(Kind::gradient);
  check(narrow.lists({1, -0.5}, 1e-5), "it lists the bottom of a narrow trough");
  Search held(wells_with_gradient, {0.3, 1}, options,
              {{.lower = 0, .upper = 2}, {.lower = 0.5, .upper = 2}});
  held.descend(Kind::gradient);
  check(held.lists({1, 0.5}, 1e-5) && held.end()[1] == 0.5, "it ends exactly on a face");
}

void noisy_by_regression() {
  const double deviation = 1e-4;
  const auto ends_at = [&](double (*function)(View), const Point& start, const Point& answer,
                           double tolerance) {
    Search search(with_noise(function, deviation), start, {.noise = deviation});
    search.run(Kind::noisy);
    // The errors are parts of the box, which is 4 wide.
    return search.lists(answer, tolerance) &&
           search.distance_to(answer) <= 3 * 4 * search.verdict.row.error.norm();
  };
  check(ends_at(bowl, {0.7, -0.2}, {1, -0.5}, 0.02), "it lists a bottom, within its errors");
  check(ends_at(trough, {0.9, -0.6}, {1, -0.5}, 0.02), "so it does in a narrow trough");
  check(ends_at(leaning, {1.9, 0.1}, {2, 0.25}, 0.02), "so it does on a face");

  // The valley runs into a face, where only its walls rise.
  Search slanted(with_noise(rosenbrock, 1e-3), {-std::numbers::sqrt2, 2}, {.noise = 1e-3});
  slanted.run(Kind::noisy);
  check(!slanted.has_row() || rosenbrock(slanted.end()) < 0.1,
        "a bent valley that falls is no row");

  Search blank(with_noise([](View) { return 1.0; }, deviation), {0.3, 0.2}, {.noise = deviation});
  blank.run(Kind::noisy);
  check(!blank.has_row(), "noise alone makes no row");
}

void noisy_by_value() {
  // Its floor is level along the first two variables' difference, and jitters in the ninth digit.
  const auto valley = [](View x) {
    return 100 + 1e3 * square(x[0] + x[1] - 1) + 30 * square(x[2] - x[0] - x[1]);
  };
  Search level(with_noise(valley, 1e-7), {0.3, 0.2, -0.4});
  level.bed().blackbox().record_noise({.level = 100, .deviation = 1e-7, .is_coarse = true});
  level.run(Kind::noisy);
  check(level.has_row() && valley(level.end()) < 100.01, "it gets within 1e-4 of the lowest value");
  check(level.verdict.row.flat == 1, "it counts the open direction");

  Search ridge(
      plain([](View x) { return 100 + 100 * std::abs(x[0] - x[1]) + square(x[2]) + x[0]; }),
      {0.3, 0.3, 0});
  ridge.run(Kind::noisy);
  check(!ridge.has_row() || ridge.distance_to({-2, -2, 0}) < 0.1, "a ridge that falls is no row");
}

void nonsmooth() {
  Search tip(plain(kink), {1.001, -0.499});
  tip.run(Kind::nonsmooth);
  check(tip.distance_to({1, -0.5}) < 1e-4, "it reaches the tip of a kink");
  Search ridge(
      plain([](View x) { return 100 * std::abs(x[0] - x[1]) + std::abs(x[0] + x[1] - 1); }),
      {0.45, 0.45});
  ridge.run(Kind::nonsmooth);
  check(ridge.distance_to({0.5, 0.5}) < 1e-4, "it follows a sharp ridge between the axes");
  Search held(plain([](View x) { return std::abs(x[1] - x[0] / 8) - x[0]; }), {1.99, 0.25});
  held.run(Kind::nonsmooth);
  check(held.distance_to({2, 0.25}) < 1e-4, "it follows one to a face");
}

void population() {
  const auto reach = [](double (*function)(View), const Point& answer) {
    Search search(plain(function), {-1, 1});
    search.state.launch = {.spread = 0.2, .population = 4};
    search.run(Kind::population);
    return search.distance_to(answer);
  };
  check(reach(bowl, {1, -0.5}) < 0.05, "it closes in on a bottom");
  check(reach(leaning, {2, 0.25}) < 0.2, "so it does on a face");
  // Descents stop in the first of its ripples, which are a tenth apart.
  const auto rippled = [](View x) {
    return bowl(x) - 0.1 * std::cos(63 * (x[0] - 1)) * std::cos(63 * (x[1] + 0.5));
  };
  check(reach(rippled, {1, -0.5}) < 0.4, "it sees a funnel through its ripples");
}

void forecast() {
  Search search(plain(bowl), {0.3, 0.2}, {.preset = Preset::all});
  Random random(test_seed());
  for (int sample = 0; sample < 25; ++sample) {
    search.bed().evaluate(Point{random.uniform(-2, 2), random.uniform(-2, 2)});
  }
  search.run(Kind::forecast);
  check(search.hands_over_to(Kind::smooth), "it lists nothing by itself");
  check(search.distance_to({1, -0.5}) < 0.3, "it locates the basin");
}

void fit() {
  const Options options = {.returns = Returns::residuals};
  // By the normal equations, the least sum of squares is at (2/3, 2/3).
  const auto linear = [](View x) { return vector_of({x[0] - 1, x[1] - 1, x[0] + x[1] - 1}); };
  Search free(linear, {-1, 0.3}, options);
  free.descend(Kind::fit);
  check(free.lists({2.0 / 3, 2.0 / 3}, 1e-6), "it lists the fit");
  check(std::abs(free.verdict.row.part<OfFit>().covariance(0, 1) + 1.0 / 3) < 1e-5,
        "the covariance is the inverse of J'J");
  Search held(linear, {0.1, 0.3}, options, {{.lower = 0, .upper = 0.2}, {.lower = 0, .upper = 2}});
  held.descend(Kind::fit);
  check(held.lists({0.2, 0.9}, 1e-6), "on a face, the other parameter adapts");
  // Läuchli's matrix, whose J'J has lost ten digits.
  Search narrow(
      [](View x) { return vector_of({x[0] + x[1] - 0.5, 1e-5 * (x[0] - 1), 1e-5 * (x[1] + 0.5)}); },
      {-1, 0.3}, options);
  narrow.descend(Kind::fit);
  check(narrow.lists({1, -0.5}, 1e-4), "it solves nearly equal columns");
  Search level([](View x) { return vector_of({x[0] * x[1] - 1, 2 * x[0] * x[1] - 1, 1}); },
               {1, 1.5}, options);
  level.descend(Kind::fit);
  check(level.has_row() && level.verdict.row.flat == 1 &&
            std::abs(level.end()[0] * level.end()[1] - 0.6) < 1e-5,
        "it fits a product, and knows that the factors are open");
  Random random(test_seed());
  const auto jitter = [&] { return 1e-6 * random.normal(); };
  Search rough(
      [&](View x) {
        return vector_of({x[0] - 1 + jitter(), x[1] - 1 + jitter(), x[0] + x[1] - 1 + jitter()});
      },
      {-1, 0.3}, options);
  rough.bed().result_of(rough.state.incumbent.read_noise());
  rough.descend(Kind::fit);
  check(rough.distance_to({2.0 / 3, 2.0 / 3}) < 0.02, "it lengthens its differences under noise");
}

void roots() {
  const Options options = {.returns = Returns::equations};
  const auto circle = [](double radius) {
    return [=](View x) { return vector_of({x[0] * x[0] + x[1] * x[1] - radius, x[0] - x[1]}); };
  };
  Search simple(circle(2), {0.5, 1.7}, options);
  simple.descend(Kind::roots);
  check(simple.lists({1, 1}, 1e-8), "it lists a root");
  Search corner(circle(8), {0.5, 1.7}, options);
  corner.descend(Kind::roots);
  check(corner.lists({2, 2}, 1e-8), "it lists one in a corner");
  Search near_miss(circle(-1e-6), {0.5, 1.7}, options);
  near_miss.descend(Kind::roots);
  check(!near_miss.has_row(), "a near miss is no root");
  Search scaled(
      [](View x) { return vector_of({1e4 * (x[0] * x[1] - 1), 1e-2 * (x[0] - 2 * x[1] + 1)}); },
      {0.5, 1.7}, options);
  scaled.descend(Kind::roots);
  check(scaled.lists({1, 1}, 1e-7), "the equations' scales do not matter");
  Search curve([](View x) { return vector_of({x[0] * x[0] + x[1] * x[1] - 2}); }, {0.5, 1.7},
               options);
  curve.descend(Kind::roots);
  check(curve.has_row() && curve.verdict.row.flat == 1, "it knows a curve of roots");
  Search tail([](View x) { return vector_of({std::exp(-x[0])}, 1); }, {900}, options,
              {{.lower = 0, .upper = 1000}});
  tail.bed().evaluate(Point{1});
  tail.descend(Kind::roots);
  check(!tail.has_row(), "a tail that has underflowed is no root");
}

void constrained() {
  const auto in_disc = [](double (*cost)(View)) {
    return [=](View x) {
      return condense(Outcome{.fun = cost(x), .le = {x[0] * x[0] + x[1] * x[1] - 2}});
    };
  };
  const auto sum = [](View x) { return x[0] + x[1]; };
  Search rim(in_disc(sum), {0.3, -0.2});
  rim.descend(Kind::constrained);
  check(rim.lists({-1, -1}, 1e-4), "it lists the point on the constraint");
  Search held(in_disc(sum), {0.3, -0.2}, {},
              {{.lower = -0.2, .upper = 2}, {.lower = -2, .upper = 2}});
  held.descend(Kind::constrained);
  check(held.lists({-0.2, -1.4}, 1e-4), "it lists a corner of the constraint and a face");
  // Along the rim, this cost is highest where the search starts.
  Search top(in_disc([](View x) { return -x[0] * x[0] - 2 * x[1] * x[1]; }),
             {std::numbers::sqrt2 - 1e-9, 0});
  top.descend(Kind::constrained);
  check(top.lists({0, std::numbers::sqrt2}, 1e-3) || top.lists({0, -std::numbers::sqrt2}, 1e-3),
        "it leaves a saddle of the Lagrangian");
  Search valley(in_disc([](View x) { return rosenbrock(x) - x[0] - x[1]; }), {0.3, -0.2});
  valley.descend(Kind::constrained);
  // The sum is level along the rim at (1, 1), where the valley has its own minimiser.
  check(valley.lists({1, 1}, 1e-3), "it follows a bent valley to the constraint");
}

void saddle() {
  const Vector along = Vector::Unit(2, 0);
  const auto climb = [&](Search& search) {
    search.state.launch = {.direction = along, .curvature = 100};
    search.run(Kind::saddle);
  };
  Search by_values(plain(wells), {0.3, 0.2});
  climb(by_values);
  check(by_values.lists({0, 0}, 1e-4), "it lists the saddle");
  check((by_values.verdict.row.hessian / 16 - Matrix{{-4, 0}, {0, 2}}).norm() < 1e-2,
        "its row has the Hessian");
  by_values.state.launch = {.direction = -along, .hessian = by_values.verdict.row.hessian};
  by_values.run(Kind::flow);
  check(by_values.distance_to({-1, 0}) < 0.1, "the flow goes down on the side that was asked for");

  Search by_gradients(wells_with_gradient, {0.3, 0.2}, {.tells_jac = true});
  climb(by_gradients);
  check(by_gradients.lists({0, 0}, 1e-5), "so it does by the user's gradient");
  Search held(plain(wells), {0.3, 0.6}, {},
              {{.lower = -2, .upper = 2}, {.lower = 0.5, .upper = 2}});
  climb(held);
  check(held.lists({0, 0.5}, 1e-4), "it lists one on a face");
  Search rough(with_noise(wells, 1e-9), {0.3, 0.2}, {.noise = 1e-9});
  climb(rough);
  check(rough.lists({0, 0}, 1e-2), "it lists one under noise");
  Search none(plain(bowl), {0.3, 0.2});
  climb(none);
  check(!none.has_row(), "a bowl has none");
}

void external() {
  Search fixed([](View) { return condense(Relaxed{.x = {1, -0.5}}); }, {0.3, 0.2});
  fixed.run(Kind::external);
  check(fixed.lists({1, -0.5}, 0), "it lists the solver's own end");
  // A descent from the plane of symmetry stays on it.
  const auto solver = [](View x) {
    const Point end = {x[0] == 0 ? 0 : std::copysign(1.0, x[0]), 0};
    return condense(Relaxed{.x = end, .fun = wells(end)});
  };
  Search symmetric(solver, {0, 0.7});
  symmetric.run(Kind::external);
  check(symmetric.lists({1, 0}, 0) || symmetric.lists({-1, 0}, 0),
        "it pushes the solver off a saddle");
}

void last_look() {
  const auto passes = [](Search& search) {
    Row row = {.error = Vector::Zero(1)};
    return search.bed().result_of(
        search.bed().blackbox().job().last_look(search.state.incumbent, row));
  };
  Search bottom(plain(bowl), {1, -0.5});
  check(passes(bottom), "a minimiser passes");
  Search slope(plain([](View x) { return x[0]; }), {0.3});
  check(!passes(slope) && slope.end()[0] < 0.3, "a point on a slope does not, and moves down");
  Search lattice(plain([](View x) { return 1e7 + square(x[0] - 1) + square(x[1]); }), {1, 1},
                 {.integrality = {false, true}});
  check(!passes(lattice) && lattice.end()[1] == 0, "a lower integer shows beside a large offset");
}

}  // namespace

std::vector<Test> tests() {
  return {{"smooth", smooth},
          {"smooth hands over", smooth_hands_over},
          {"gradient", gradient},
          {"noisy, by regression", noisy_by_regression},
          {"noisy, by value", noisy_by_value},
          {"nonsmooth", nonsmooth},
          {"population", population},
          {"forecast", forecast},
          {"fit", fit},
          {"roots", roots},
          {"constrained", constrained},
          {"saddle and flow", saddle},
          {"external", external},
          {"last look", last_look}};
}
