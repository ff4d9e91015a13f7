// The Evaluator on its own: values, models, margins and the reading of noise.
#include <cmath>
#include <numbers>

#include "evaluate/gradient.hpp"
#include "evaluate/hessian.hpp"
#include "evaluate/jacobian.hpp"
#include "testbed.hpp"

namespace {

using namespace glods;
using namespace glods::detail;

using Bed = Testbed<>;

// Working lengths are the user's own here.
Bounds unit_box(std::size_t size) { return Bounds(size, {.lower = 0, .upper = 1}); }

// Its curvatures are 1, 100 and 10,000, along axes that are not the variables'.
struct Quadratic {
  Quadratic() {
    Random random(test_seed());
    const Vector normal = random_direction(3, random);
    const Matrix mirror = Matrix::Identity(3, 3) - 2 * normal * normal.transpose();
    hessian = mirror * Vector{{1, 1e2, 1e4}}.asDiagonal() * mirror;
  }
  [[nodiscard]] Vector gradient(View x) const { return hessian * (as_vector(x) - bottom); }
  [[nodiscard]] double value(View x) const { return gradient(x).dot(as_vector(x) - bottom) / 2; }
  Output operator()(View x) const { return {.value = value(x)}; }

  Vector bottom = Vector::Constant(3, 0.4);
  Matrix hessian;
};

// Along the axes, whatever faces are near.
Model model_at(Bed& bed, const Point& x, const Stencil& stencil) {
  const Evaluator evaluator = bed.evaluator();
  const Frame frame(evaluator.domain, as_vector(x), 0, {});
  return bed.result_of(evaluator.model(bed.evaluate(x), frame, stencil));
}

// The reading beside a point.
double deviation_at(Bed& bed, const Point& x) {
  const Incumbent incumbent = bed.incumbent_at(x, 0.1);
  bed.result_of(incumbent.read_noise());
  return incumbent.evaluator().noise.deviation(incumbent.value());
}

void values() {
  Bed bed([](View x) { return Output{.value = x[0] < 0 ? not_a_number : x[0] + x[1]}; },
          {{.lower = -2, .upper = 2}, {.lower = 10, .upper = 30}});
  const Evaluator evaluator = bed.evaluator();
  const std::vector<Reply> replies =
      bed.result_of(evaluator.values({Vector{{0.75, 0.5}}, Vector{{0.25, 1}}, Vector{{1, 0}}}));
  check(replies[0].value == 21 && replies[2].value == 12, "the values come in the order asked");
  check(has_failed(replies[1]), "NaN is a failure");
  check(has_failed(bed.result_of(evaluator.retry(replies[1]))), "a wall stays a failure");
}

void exact_models() {
  const Quadratic quadratic;
  const double width = 1e-3;
  for (const Point& x : {Point{0.3, 0.6, 0.5}, Point{0, 1, 0.9995}}) {
    for (const Order order : {Order::forward, Order::central}) {
      Bed bed(quadratic, unit_box(3));
      const Model model = model_at(bed, x, {.widths = Vector::Constant(3, width), .order = order});
      check((model.gradient / width - quadratic.gradient(x)).norm() < 1e-6,
            "it has the gradient, inside and in a corner");
      check((model.hessian / square(width) - quadratic.hessian).norm() < 1e-3,
            "it has the Hessian, inside and in a corner");
      check(bed.blackbox().archive().size() == (order == Order::forward ? 10 : 13),
            "it costs two points for each axis, and one or two for each pair");
    }
  }
}

void central_models() {
  // The mixed derivative vanishes where x[1] is 0.5, and a forward difference errs by the width.
  Bed bed([](View x) { return Output{.value = x[0] * square(x[1] - 0.5)}; }, unit_box(2));
  const Model model =
      model_at(bed, {0.5, 0.5}, {.widths = Vector::Constant(2, 0.01), .order = Order::central});
  check(std::abs(model.hessian(0, 1)) < 1e-15, "central pairs cancel the third derivatives");
}

void models_with_failures() {
  const Quadratic quadratic;
  const Stencil stencil = {.widths = Vector::Constant(3, 1e-3), .order = Order::forward};
  int calls = 0;
  Bed flaky([&](View x) { return ++calls % 4 == 0 ? Output{.value = not_a_number} : quadratic(x); },
            unit_box(3));
  check((1e6 * model_at(flaky, {0.3, 0.6, 0.5}, stencil).hessian - quadratic.hessian).norm() < 1e-3,
        "stray failures do no harm");
  Bed walled([&](View x) { return x[0] > 0.3 ? Output{.value = not_a_number} : quadratic(x); },
             unit_box(3));
  const Model model = model_at(walled, {0.3, 0.6, 0.5}, stencil);
  check(!std::isfinite(model.hessian(0, 0)) && std::isfinite(model.hessian(1, 2)),
        "a wall spoils only the entries that cross it");
}

void noisy_models() {
  const double deviation = 1e-6;
  Random random(test_seed());
  Bed bed(
      [&](View x) {
        return Output{.value = 1e3 * square(x[0] - 0.5) + 0.1 * square(x[1] - 0.5) +
                               deviation * random.normal()};
      },
      unit_box(3));
  const Spacing spacing = {.signal = {.lower = 200 * deviation, .upper = 1000 * deviation},
                           .preferred = 1e-3,
                           .slack = {.lower = 0.5, .upper = 3},
                           .range = {.lower = 1e-6, .upper = 0.3}};
  const Model model =
      model_at(bed, {0.5, 0.5, 0.5}, {.widths = Vector::Constant(3, 1e-5), .spacing = spacing});
  const Vector curvatures = model.hessian.diagonal().cwiseQuotient(model.widths().cwiseAbs2());
  check(std::abs(curvatures[0] / 2e3 - 1) < 0.2 && std::abs(curvatures[1] / 0.2 - 1) < 0.2,
        "each width grows until its curvature stands clear of the noise");
  check(model.spans[0].width < 2e-3, "no width is much wider than that");
  check(model.spans[2].is_flat && !model.spans[1].is_flat, "only a dead variable is flat");
}

void reported_hessians() {
  const Quadratic quadratic;
  Bed offset([&](View x) { return Output{.value = 1e8 + quadratic.value(x)}; }, unit_box(3));
  const Matrix hessian = offset.result_of(
      measure_hessian(offset.incumbent_at({0.4, 0.4, 0.4}, 0.1), quadratic.hessian));
  check(hessian.size() == 9 && std::abs(spectrum_of(hessian).values[0] - 1) < 0.05,
        "even the least curvature shows beside a large offset");
  Bed slope([](View x) { return Output{.value = x[0] + 3 * square(x[1] - 0.5)}; }, unit_box(2));
  const Matrix held = slope.result_of(measure_hessian(slope.incumbent_at({0, 0.5}, 0.1), {}));
  check(std::isnan(held(0, 0)) && std::abs(held(1, 1) - 6) < 1e-3, "a face holds its axis");
}

void given_gradients() {
  const Quadratic quadratic;
  Bed bed([&](View x) { return with_gradient(quadratic.value(x), view(quadratic.gradient(x)), 3); },
          unit_box(3), {.tells_jac = true});
  const Point x = {1, 0, 0.5};
  const Evaluator evaluator = bed.evaluator();
  const Matrix products = bed.result_of(hessian_products(
      evaluator, as_vector(x), quadratic.gradient(x), Matrix::Identity(3, 3), 1e-6));
  check((products - quadratic.hessian).norm() < 1e-3, "their differences give the Hessian");
}

void jacobians() {
  // The variables' sizes differ by a factor of a million, and one is on a face.
  const auto residuals = [](View x) {
    const Point entries = {std::exp(1e3 * x[0]), x[0] * x[1], std::sqrt(x[1])};
    return condense(entries, std::nullopt, 2, RobustLoss(Loss::linear, 1)).output;
  };
  Bed bed(residuals, {{.lower = 0, .upper = 2e-3}, {.lower = 1, .upper = 900}},
          {.returns = Returns::residuals});
  Incumbent incumbent = bed.incumbent_at({1e-3, 900}, 0.1);
  Jacobian jacobian(incumbent);
  check(bed.result_of(jacobian.start()) && bed.result_of(jacobian.measure()), "it is measured");
  const Matrix exact{{1e3 * std::numbers::e, 0}, {900, 1e-3}, {0, 1.0 / 60}};
  check(((jacobian.matrix() - exact).array().abs() <= 1e-5 * exact.array()).all(),
        "each entry has five digits");
}

void margins() {
  const auto line = [](View x) { return Output{.value = 1000 + x[0]}; };
  Bed exact(line, unit_box(1));
  const Margin fine = exact.evaluator().margin(exact.evaluate(Point{0}));
  check(!fine.is_lower(std::nextafter(1000, 0)) && !fine.is_higher(std::nextafter(1000, 2000)),
        "the last bit is no difference");
  check(fine.is_lower(1000 - 1e-9) && fine.is_higher(1000 + 1e-9), "the twelfth digit is one");
  check(fine.is_higher(infinity), "a failure is higher");

  Bed noisy(line, unit_box(1), {.noise = 0.1});
  const Margin wide = noisy.evaluator().margin(noisy.evaluate(Point{0}));
  check(!wide.is_lower(999.7) && wide.is_lower(999.5), "it takes four deviations of a given noise");

  const auto rounded = [](double number) {
    return static_cast<double>(static_cast<float>(number));
  };
  Bed single(
      [&](View x) {
        return with_gradient(rounded(std::exp(x[0])), Point{rounded(std::exp(x[0]))}, 1);
      },
      unit_box(1), {.tells_jac = true});
  const Margin coarse = single.evaluator().margin(single.evaluate(Point{0.3}));
  check(!coarse.is_lower(coarse.value - 2e-7) && coarse.is_lower(coarse.value - 1e-4),
        "a gradient of floats shows the precision of its value");
}

// One line has few points, and now and then misses the noise. So these go by the median of several.
double median_deviation(const Bed::Objective& objective, const Bounds& bounds, const Point& x,
                        const Options& options = {}) {
  std::vector<double> deviations(15);
  for (std::size_t trial = 0; trial < deviations.size(); ++trial) {
    Bed bed(objective, bounds, options);
    bed.blackbox().random() = Random(deviations.size() * test_seed() + trial);
    deviations[trial] = deviation_at(bed, x);
  }
  std::ranges::sort(deviations);
  return deviations[deviations.size() / 2];
}

bool is_near(double deviation, double truth) {
  return deviation > truth / 3 && deviation < 3 * truth;
}

void noise() {
  Random random(test_seed());
  const auto smooth = [](View x) { return std::exp(x[0]) + std::sin(3 * x[1]); };
  for (const double size : {1e-10, 1e-3}) {
    const auto noisy = [&](View x) { return Output{.value = smooth(x) + size * random.normal()}; };
    check(is_near(median_deviation(noisy, unit_box(2), {0.3, 0.4}), size), "it reads random noise");
    check(is_near(median_deviation(noisy, unit_box(2), {1, 0}), size), "so it does in a corner");
  }
  const auto printed = [&](View x) { return Output{.value = std::round(1e5 * smooth(x)) / 1e5}; };
  check(is_near(median_deviation(printed, unit_box(2), {0.3, 0.4}), 1e-5 / std::sqrt(12)),
        "it reads the error of printed digits");
  const auto lattice = [&](View x) {
    return Output{.value = square(x[0] / 100) + random.normal()};
  };
  check(is_near(median_deviation(lattice, {{.lower = 0, .upper = 1000}}, {300},
                                 {.integrality = {true}}),
                1),
        "it reads noise along an integer");
}

void no_noise() {
  const std::vector<double (*)(View)> functions = {
      [](View x) { return std::exp(x[0]) + std::sin(3 * x[1]); },
      [](View x) { return std::abs(x[0] - 0.3) + std::abs(x[1] - 0.4); },
      [](View x) { return x[0] + 1e-4 * std::sin(1e6 * x[0]) * std::sin(1e6 * x[1]); }};
  for (const auto function : functions) {
    const auto objective = [&](View x) { return Output{.value = function(x)}; };
    check(median_deviation(objective, unit_box(2), {0.3, 0.4}) == 0,
          "neither a slope, nor a kink, nor a fine ripple is noise");
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"values", values},
          {"exact models", exact_models},
          {"central models", central_models},
          {"models with failures", models_with_failures},
          {"noisy models", noisy_models},
          {"reported Hessians", reported_hessians},
          {"given gradients", given_gradients},
          {"Jacobians", jacobians},
          {"margins", margins},
          {"noise", noise},
          {"no noise", no_noise}};
}
