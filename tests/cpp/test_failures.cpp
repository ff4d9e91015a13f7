// Evaluations that fail at random, in every job, kind of variable and driver. It is meant to run
// under the sanitizers.
#include <algorithm>
#include <array>
#include <glods/glods.hpp>

#include "check.hpp"
#include "math/random.hpp"
#include "problem/archive.hpp"

namespace {

using namespace glods;
using detail::infinity;
using detail::Random;

enum class Job : std::uint8_t { value, residuals, equations, outcome };

// Two wells in each variable. Whether a point fails depends on the point alone.
struct Flaky {
  [[nodiscard]] std::vector<double> entries(const Point& x) const {
    std::vector<double> found(x.size());
    for (std::size_t index = 0; index < x.size(); ++index) {
      found[index] = (x[index] - 2) * (x[index] - 5) + 0.1 * x[(index + 1) % x.size()];
    }
    Random random(detail::hash_of(x) + salt);
    if (random.uniform() < rate) {
      // A value of -inf would end the run.
      const std::array bad = {detail::not_a_number, infinity, -infinity};
      found[random.below(found.size())] = bad[random.below(bad.size())];
    }
    return found;
  }

  [[nodiscard]] double value(const Point& x) const {
    double sum = 0;
    for (const double entry : entries(x)) sum += entry * entry;
    return sum;
  }

  [[nodiscard]] Outcome outcome(const Point& x) const {
    return {.fun = value(x), .le = {entries(x).back() - 1}};
  }

  double rate;
  std::uint64_t salt;
};

struct Trial {
  Job job;
  Flaky flaky;
  Bounds bounds = Bounds();
  Options options = Options();
};

void add_variable(Trial& trial, std::size_t kind) {
  trial.bounds.push_back({.lower = kind == 1 ? 0.01 : 1, .upper = kind == 2 ? infinity : 7});
  trial.options.variables.push_back(
      {.log = kind == 1, .periodic = kind == 3, .step = kind == 4 ? 0.25 : 0, .choice = kind == 5});
  trial.options.integrality.push_back(kind == 6);
}

Trial draw_trial(Random& random) {
  Trial trial = {.job = static_cast<Job>(random.below(4)),
                 .flaky = {.rate = random.log_uniform(0.02, 0.8), .salt = random.bits()}};
  for (std::size_t left = 1 + random.below(3); left > 0; --left) {
    add_variable(trial, random.below(11));
  }
  Options& options = trial.options;
  options.preset = random.below(2) == 0 ? Preset::best : Preset::all;
  options.maxfev = 400;
  options.rng = random.bits();
  if (trial.job == Job::residuals) options.loss = static_cast<Loss>(random.below(5));
  if (random.below(5) > 0) return trial;
  options.constraints = [flaky = trial.flaky](const Point& x) {
    return std::vector{0 * flaky.value(x) + 1.5 - x[0]};
  };
  return trial;
}

Result by_function(const Trial& trial) {
  const auto entries = [&](const Point& x) { return trial.flaky.entries(x); };
  const auto value = [&](const Point& x) { return trial.flaky.value(x); };
  const auto outcome = [&](const Point& x) { return trial.flaky.outcome(x); };
  if (trial.job == Job::value) return minimize(value, trial.bounds, trial.options);
  if (trial.job == Job::outcome) return minimize_outcome(outcome, trial.bounds, trial.options);
  return (trial.job == Job::residuals ? least_squares : find_roots)(entries, trial.bounds,
                                                                    trial.options, nullptr);
}

Result by_ask_and_tell(Trial trial, Random& random) {
  if (trial.job == Job::residuals) trial.options.returns = Returns::residuals;
  if (trial.job == Job::equations) trial.options.returns = Returns::equations;
  Optimizer optimizer(trial.bounds, trial.options);
  std::vector<Point> waiting;
  while (!optimizer.done()) {
    for (Point& x : optimizer.ask(1 + random.below(3))) waiting.push_back(std::move(x));
    for (std::size_t left = 1 + random.below(3); left > 0 && !waiting.empty(); --left) {
      std::swap(waiting.back(), waiting[random.below(waiting.size())]);
      const Point& x = waiting.back();
      if (trial.job == Job::value) {
        optimizer.tell(x, trial.flaky.value(x));
      } else if (trial.job == Job::outcome) {
        optimizer.tell_outcome(x, trial.flaky.outcome(x));
      } else {
        optimizer.tell_vector(x, trial.flaky.entries(x));
      }
      waiting.pop_back();
    }
  }
  return optimizer.result();
}

void scattered_failures() {
  Random random(test_seed());
  for (int count = 0; count < 120; ++count) {
    Trial trial = draw_trial(random);
    const std::size_t driver = random.below(3);
    trial.options.threads = driver == 1 ? 3 : 1;
    const Result result = driver == 2 ? by_ask_and_tell(trial, random) : by_function(trial);
    const auto is_failure = [](double value) { return !std::isfinite(value); };
    check(result.nfev <= 400, "the budget holds");
    check(result.nfail == std::ranges::count_if(result.history.fun, is_failure),
          "the failures are counted");
    check(!result.success || !result.xl.empty(), "a success has a row");
    for (const Point& x : result.xl) {
      check(std::isfinite(trial.flaky.value(x)), "no row is a failed point");
      check(trial.job != Job::equations || trial.flaky.value(x) < 1e-10, "each root is one");
    }
  }
}

}  // namespace

std::vector<Test> tests() { return {{"scattered failures", scattered_failures}}; }
