// fit_many from C++.
#include <cmath>
#include <glods/glods.hpp>
#include <limits>

#include "check.hpp"

namespace {

using namespace glods;

constexpr std::size_t points = 24;
constexpr std::size_t count = 200;

Bounds box() { return {{.lower = 0.1, .upper = 3}, {.lower = 0.5, .upper = 12}}; }

Point wave(const Point& parameters) {
  Point curve(points);
  for (std::size_t point = 0; point < points; ++point) {
    curve[point] = parameters[0] * std::sin(parameters[1] * 0.2 * static_cast<double>(point));
  }
  return curve;
}

Point truth_of(std::size_t set) {
  return {1 + 0.1 * static_cast<double>(set % 7), 1 + 0.05 * static_cast<double>(set)};
}

Point all_data() {
  Point y;
  for (std::size_t set = 0; set < count; ++set) {
    const Point curve = wave(truth_of(set));
    y.insert(y.end(), curve.begin(), curve.end());
  }
  return y;
}

Fits fit(const Point& y, const Options& options, const FitsCallback& callback = nullptr) {
  return fit_many(wave, {.y = y.data(), .count = count, .points = points}, box(), options,
                  callback);
}

void finds_every_truth() {
  Point y = all_data();
  std::fill_n(y.begin(), points, std::numeric_limits<double>::quiet_NaN());
  const Fits fits = fit(y, {.rng = test_seed()});
  check(fits.success[0] == 0 && std::isnan(fits.x[0]), "an empty set has no fit");
  for (std::size_t set = 1; set < count; ++set) {
    check(fits.success[set] == 1 && std::abs(fits.x[2 * set + 1] - truth_of(set)[1]) < 1e-5,
          "each other set gets its frequency");
  }
}

void threads_change_nothing() {
  const Point y = all_data();
  const Fits alone = fit(y, {.rng = test_seed()});
  const Fits shared = fit(y, {.rng = test_seed(), .threads = 3});
  check(alone.x == shared.x && alone.nfev == shared.nfev, "the fits are the same");
}

void a_callback_stops_it() {
  const Fits fits = fit(all_data(), {}, [](std::size_t done) { return done > 0; });
  check(fits.message.find("stopped") != std::string::npos, "it says so");
}

void refuses_curves_of_another_length() {
  const Point y = all_data();
  const auto action = [&] {
    fit_many(wave, {.y = y.data(), .count = count, .points = points - 1}, box());
  };
  check(!refusal_of(action).empty(), "it throws");
}

}  // namespace

std::vector<Test> tests() {
  return {{"finds every truth", finds_every_truth},
          {"threads change nothing", threads_change_nothing},
          {"a callback stops it", a_callback_stops_it},
          {"refuses curves of another length", refuses_curves_of_another_length}};
}
