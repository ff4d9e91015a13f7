// Every job under every condition, on a landscape with two known answers. Whatever the seed, no row
// may be false and none may be listed twice. How many are found is a score, which the gate holds.
#include <cmath>
#include <iostream>

#include "check.hpp"
#include "glods/glods.hpp"
#include "math/random.hpp"

namespace {

using glods::Point;

enum class Job : std::uint8_t {
  value,
  gradient,
  fit,
  roots,
  outcome,
  relaxed,
  saddles,
  sweep_roots,
  sweep_minimisers
};
enum class Condition : std::uint8_t {
  plain,
  noise,
  rounded,
  baseline,
  failures,
  units,
  wide,
  open,
  level,
  integer,
  window
};

class Trial {
 public:
  Trial(Job job, Condition condition) : job_(job), condition_(condition), random_(test_seed()) {
    const double reach = condition == Condition::wide   ? 2e3
                         : condition == Condition::open ? std::numeric_limits<double>::infinity()
                                                        : 2;
    bounds_ = {{.lower = -reach * unit(), .upper = 1.1 * reach * unit()},
               {.lower = -reach, .upper = 1.2 * reach}};
    options_.rng = test_seed();
    if (condition == Condition::level) bounds_.push_back({.lower = -0.3, .upper = 0.3});
    if (condition == Condition::integer) {
      bounds_.push_back({.lower = -2, .upper = 5});
      options_.integrality = {false, false, true};
    }
    if (condition == Condition::window) options_.lowest = 2;
  }

  void run() {
    const glods::Result result = job_ >= Job::sweep_roots ? sweep() : solve();
    std::array<int, 2> rows = {0, 0};
    for (const Point& x : result.xl) {
      for (const double residual : residuals(x)) check(std::abs(residual) < 0.1, "no row is false");
      check(++rows.at(along(x) > 0 ? 1 : 0) == 1, "no row is listed twice");
    }
    check(!result.xl.empty() || !result.success, "a run without a row is no success");
  }

 private:
  [[nodiscard]] double unit() const { return condition_ == Condition::units ? 1e-5 : 1; }

  // The answers are where this is -1 or 1.
  [[nodiscard]] double along(const Point& x) const {
    return x[0] / unit() + (condition_ == Condition::level ? x[2] : 0);
  }

  [[nodiscard]] Point residuals(const Point& x) const {
    Point entries = {along(x) * along(x) - 1, x[1] - 0.3 * along(x)};
    if (condition_ == Condition::integer) entries.push_back(0.3 * (x[2] - 2));
    return entries;
  }

  [[nodiscard]] double exact(const Point& x) const {
    double sum = 0;
    for (const double residual : residuals(x)) sum += residual * residual;
    return sum;
  }

  double worn(double value) {
    if (condition_ == Condition::noise) return value + 1e-4 * random_.normal();
    if (condition_ == Condition::rounded) return static_cast<float>(1 + value) - 1;
    if (condition_ == Condition::baseline) return (1e4 + value) - 1e4;
    return condition_ == Condition::failures && random_.uniform() < 0.03 ? std::nan("") : value;
  }

  [[nodiscard]] Point slopes(const Point& x) const {
    const Point entries = residuals(x);
    const double slope = 4 * along(x) * entries[0] - 0.6 * entries[1];
    Point gradient = {slope / unit(), 2 * entries[1]};
    if (x.size() > 2) gradient.push_back(condition_ == Condition::level ? slope : 0.6 * entries[2]);
    return gradient;
  }

  glods::Relaxed descend(Point x) {
    const double side = along(x) > 0 ? 1 : -1;
    if (condition_ == Condition::integer) x[2] = 2;
    x[0] += (side - along(x)) * unit();
    x[1] = 0.3 * side;
    return {.x = x, .fun = worn(side)};
  }

  // A further variable moves the answers. Its rows are what the diagram has at one value of that.
  glods::Result sweep() {
    const auto moved = [](Point x) {
      x[1] -= x.back() * x.back();
      x.pop_back();
      return x;
    };
    const auto vector = [&](const Point& x) {
      Point entries = residuals(moved(x));
      for (double& entry : entries) entry = worn(entry);
      return entries;
    };
    bounds_.push_back({.lower = 0, .upper = 1});
    options_.maxfev = 4000;
    options_.returns = glods::Returns::equations;
    const std::size_t last = bounds_.size() - 1;
    const glods::Diagram diagram =
        job_ == Job::sweep_roots
            ? glods::sweep(vector, bounds_, last, options_)
            : glods::sweep([&](const Point& x) { return worn(exact(moved(x))); }, bounds_, last,
                           options_);
    glods::Result result;
    result.success = diagram.success;
    for (const Point& x : diagram.at(random_.uniform())) result.xl.push_back(moved(x));
    return result;
  }

  glods::Result solve() {
    const auto value = [&](const Point& x) { return worn(exact(x)); };
    const auto vector = [&](const Point& x) {
      Point entries = residuals(x);
      for (double& entry : entries) entry = worn(entry);
      return entries;
    };
    const auto design = [&](const Point& x) {
      return glods::Outcome{.fun = value(x), .le = {worn(x[1] - 0.29)}};
    };
    switch (job_) {
      case Job::fit:
        return glods::least_squares(vector, bounds_, options_);
      case Job::roots:
        return glods::find_roots(vector, bounds_, options_);
      case Job::outcome:
        return glods::minimize_outcome(design, bounds_, options_);
      case Job::saddles:
        return glods::find_saddles(value, bounds_, options_).minima;
      case Job::relaxed:
        options_.maxfev = 40;
        return glods::find_relaxed([&](const Point& x) { return descend(x); }, bounds_, options_);
      case Job::gradient:
        options_.jac = [&](const Point& x) { return slopes(x); };
        break;
      default:
        break;
    }
    return glods::find_minima(value, bounds_, options_);
  }

  Job job_;
  Condition condition_;
  glods::detail::Random random_;
  glods::Bounds bounds_;
  glods::Options options_ = {.preset = glods::Preset::all, .maxfev = 1200};
};

template <Job job>
void under_every_condition() {
  for (int number = 0; number <= static_cast<int>(Condition::window); ++number) {
    const auto condition = static_cast<Condition>(number);
    if ((job >= Job::saddles && condition == Condition::integer) ||
        ((job == Job::roots || job == Job::sweep_roots) && condition == Condition::window) ||
        (job == Job::sweep_roots && condition == Condition::level)) {
      continue;
    }
    try {
      Trial(job, condition).run();
    } catch (const std::logic_error&) {
      std::cerr << "under condition " << number << ": ";
      throw;
    }
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"value", under_every_condition<Job::value>},
          {"gradient", under_every_condition<Job::gradient>},
          {"fit", under_every_condition<Job::fit>},
          {"roots", under_every_condition<Job::roots>},
          {"outcome", under_every_condition<Job::outcome>},
          {"relaxed", under_every_condition<Job::relaxed>},
          {"saddles", under_every_condition<Job::saddles>},
          {"sweep of roots", under_every_condition<Job::sweep_roots>},
          {"sweep of minimisers", under_every_condition<Job::sweep_minimisers>}};
}
