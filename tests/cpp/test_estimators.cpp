// The statistical kernels, against closed forms.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "check.hpp"
#include "math/cma_es.hpp"
#include "math/gaussian_process.hpp"
#include "math/robust_loss.hpp"
#include "math/trend.hpp"
#include "minima/unseen.hpp"

namespace {

using namespace glods;
using namespace glods::detail;

void cma_es_learns_a_narrow_turned_valley() {
  Random random(test_seed());
  CmaEs search(Vector::Constant(2, 1), 0.3, 12);
  std::vector<Index> order(search.population());
  Vector values(search.population());
  Vector x(2);
  while (search.size() > 1e-7 && search.generation() < 400) {
    for (Index member = 0; member < values.size(); ++member) {
      search.sample(member, random, x);
      values[member] = 1e6 * square(x[0] - 2 * x[1]) + square(x[0] + x[1] - 0.3);
    }
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index member) { return values[member]; });
    search.update(order);
  }
  check(std::hypot(search.mean()[0] - 0.2, search.mean()[1] - 0.1) < 1e-5,
        "the mean is at the minimiser");
}

void a_trend_sees_through_ripples() {
  Random random(test_seed());
  Trend trend(Vector::Constant(2, 0.5), 0.2, 0.4);
  Vector x(2);
  for (int samples = 0; samples < 3000 && !trend.is_smooth(); trend.advance()) {
    for (Index count = trend.wanted(); count > 0; --count, ++samples) {
      trend.draw(random, x);
      trend.add(x, square(x[0] - 0.3) + 2 * square(x[1] - 0.6) +
                       0.003 * std::sin(1e4 * x[0] + 3e4 * x[1]));
    }
  }
  check(std::hypot(trend.estimate()[0] - 0.3, trend.estimate()[1] - 0.6) < 0.03,
        "it estimates the bottom of the bowl");
}

void softened_residuals_sum_to_the_loss() {
  constexpr double scale = 0.5;
  constexpr double residual = -1.5;
  constexpr double z = 9;
  const std::vector<std::pair<Loss, double>> losses = {{Loss::linear, z},
                                                       {Loss::soft_l1, 2 * (std::sqrt(1 + z) - 1)},
                                                       {Loss::huber, 5},
                                                       {Loss::cauchy, std::log(1 + z)},
                                                       {Loss::arctan, std::atan(z)}};
  for (const auto& [kind, expected] : losses) {
    const RobustLoss loss(kind, scale);
    Point residuals = {residual, residual + 1e-6};
    loss.soften(residuals);
    check(std::abs(residuals[0] + scale * std::sqrt(expected)) < 1e-12,
          "its square is SciPy's loss");
    check(std::abs(loss.slopes(residuals)[0] - (residuals[1] - residuals[0]) / 1e-6) < 1e-5,
          "the slope agrees with a difference");
    loss.restore(residuals);
    check(std::abs(residuals[0] - residual) < 1e-10, "restoring undoes it");
  }
}

void a_gaussian_process_predicts_what_can_be_predicted() {
  Random random(test_seed());
  Matrix points(2, 80);
  for (double& unit : points.reshaped()) unit = random.uniform();
  const auto wave = [](const Vector& x) {
    return std::sin(2 * std::numbers::pi * x[0]) + x[1] * x[1];
  };
  Vector values(points.cols());
  for (Index point = 0; point < values.size(); ++point) values[point] = wave(points.col(point));
  GaussianProcess process(2, {true, false});
  for (int round = 0; round < 10; ++round) process.fit(points, values, true);
  const Vector across_the_seam = Eigen::Vector2d(1.1, 0.5);
  Vector gradient;
  check(std::abs(process.mean(across_the_seam, gradient) - wave(across_the_seam)) < 0.01,
        "the mean is the function");
  check(std::abs(gradient[0] - 2 * std::numbers::pi * std::cos(0.2 * std::numbers::pi)) < 0.2 &&
            std::abs(gradient[1] - 1) < 0.2,
        "and has its gradient");
  check(process.deviation(points.col(0)) < 0.01 && process.skill() > 0.99,
        "it is sure of what it has seen");
  for (double& value : values) value = random.normal();
  for (int round = 0; round < 10; ++round) process.fit(points, values, true);
  check(process.skill() < 0.3, "it knows that it cannot predict noise");
}

Census census_of(const std::vector<std::int64_t>& counts) {
  Catch found;
  for (const std::int64_t count : counts) found.rows.push_back({.all = count, .uniform = count});
  return estimate_unseen(found);
}

void unseen_follows_the_frequencies() {
  check(census_of({100, 100, 100}).unseen == 0, "many even hits leave nothing");
  check(census_of({3, 3}).unseen == infinity, "a few searches tell nothing");
  check(census_of({1, 1, 1}).unseen == infinity, "nor do searches that never repeat");
  check(census_of({100, 1, 1}).unseen == 2, "the jackknife counts the singles");
  check(census_of({100, 1, 1, 1, 1, 1, 1, 2}).unseen == 7.5, "Chao's estimator is 6 * 5 / 4");
}

void uneven_hits_need_more_evidence() {
  check(census_of({20, 20}).unseen == 0, "forty even hits are enough for two rows");
  check(census_of({37, 3}).needs_evidence && census_of({40}).needs_evidence,
        "forty uneven ones are not");
}

void the_detection_limit_is_clopper_and_pearsons() {
  check(std::abs(std::pow(1 - detection_limit_of(36, 0), 36) - 0.05) < 1e-12,
        "36 starts miss it once in 20");
  check(std::abs(detection_limit_of(100, 3) - 0.07571) < 1e-4,
        "it is the 95% point of Beta(4, 97)");
  check(detection_limit_of(0, 0) == 1 && detection_limit_of(5, 5) == 1,
        "no evidence rules out nothing");
}

}  // namespace

std::vector<Test> tests() {
  return {
      {"CMA-ES learns a narrow turned valley", cma_es_learns_a_narrow_turned_valley},
      {"a trend sees through ripples", a_trend_sees_through_ripples},
      {"softened residuals sum to the loss", softened_residuals_sum_to_the_loss},
      {"uneven hits need more evidence", uneven_hits_need_more_evidence},
      {"the detection limit is Clopper and Pearson's", the_detection_limit_is_clopper_and_pearsons},
      {"a Gaussian process predicts what can be predicted",
       a_gaussian_process_predicts_what_can_be_predicted},
      {"unseen follows the frequencies", unseen_follows_the_frequencies}};
}
