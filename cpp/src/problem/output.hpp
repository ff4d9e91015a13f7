#pragma once

#include "math/basics.hpp"

namespace glods::detail {

// Longer vectors of residuals are sketched, and longer lists of constraints refused.
inline constexpr std::size_t most_exact_outputs = 1000;
inline constexpr std::size_t most_outputs = 10'000'000;

// What one evaluation returned, in the form that the engine decides by and a log keeps.
struct Output {
  double value = 0;  // The number, the cost or the sum of squares. NaN if any entry is not finite.
  // The residuals or their sketch; or the inequalities, as <= 0, and then the equalities.
  Point entries = Point();
  std::size_t length = 0;  // Before any sketch.
  std::size_t equalities = 0;
};

// Both throw std::invalid_argument past the limits.
Output condense(View residuals, std::size_t variables);
Output condense(const Outcome& outcome);

}  // namespace glods::detail
