#pragma once

#include <chrono>
#include <cmath>
#include <numbers>
#include <span>
#include <string_view>

#include "glods/options.hpp"

namespace bench {

inline constexpr glods::Interval range = {.lower = -5.12, .upper = 3.3};

inline double rippled_bowl(std::span<const double> x, double frequency) {
  double sum = 0;
  for (const double value : x) {
    sum += 10 + value * value - 10 * std::cos(2 * std::numbers::pi * frequency * value);
  }
  return sum;
}

inline double rastrigin(std::span<const double> x) { return rippled_bowl(x, 1); }

inline glods::Options lasting_options(std::string_view preset, std::size_t dimension,
                                      std::int64_t evaluations) {
  glods::Options options = {.maxfev = evaluations};
  if (preset == "all") options.preset = glods::Preset::all;
  if (preset == "paper") {
    options.preset = glods::Preset::paper;
    // The paper's own rule would end the run early, and so would its batch of 4 in 2 variables.
    options.search_when = glods::SearchWhen::always;
    if (dimension == 2) options.search_size = evaluations / 40;
  }
  return options;
}

template <class Work>
double microseconds_for(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  const auto elapsed = std::chrono::steady_clock::now() - start;
  return std::chrono::duration<double, std::micro>(elapsed).count();
}

}  // namespace bench
