#pragma once

#include "math/basics.hpp"
#include "math/robust_loss.hpp"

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
  // If they were given: the gradient of each entry and then that of the value, one after another.
  Point derivatives = Point();
  Point end = Point();  // Where the user's own solver ended, if the objective is one.
};

// Both throw std::invalid_argument past the limits.
Output condense(View residuals, std::size_t variables);
Output condense(const Outcome& outcome);
Output condense(const Relaxed& relaxed);

// An evaluation with its derivatives, which fails if any of them is not finite. They throw
// std::invalid_argument for a wrong size. `jacobian` is that of the residuals before `loss`
// softened them, row after row.
Output with_gradient(double value, View gradient, std::size_t variables);
Output with_jacobian(View softened, View jacobian, std::size_t variables, const RobustLoss& loss);

}  // namespace glods::detail
