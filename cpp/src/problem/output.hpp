#pragma once

#include <optional>

#include "math/basics.hpp"
#include "math/noise_groups.hpp"
#include "math/robust_loss.hpp"

namespace glods::detail {

// What a stored vector takes beside its entries, in numbers.
inline constexpr std::size_t overhead_of_vector = 4;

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
  Point end = Point();    // Where the user's own solver ended, if the objective is one.
  Point plain = Point();  // The residuals before a robust loss or their groups' weights.
  // How many of the inequalities were given as >= 0. A log keeps neither this nor the form.
  std::size_t floors = 0;
  // How the caller had named and shaped the constraints. It is only handed back with the result.
  std::string form = std::string();
};

struct Returned {
  Output output;
  Point whole = Point();  // The vector that a sketch was made from.
};

// These throw std::invalid_argument past the limits.
Output condense(const Outcome& outcome);
Output condense(const Relaxed& relaxed);

// An evaluation fails if any of its derivatives is not finite, and a wrong number of them throws
// std::invalid_argument. A Jacobian comes row after row.
Output with_gradient(double value, View gradient, std::size_t variables);
Returned condense(View residuals, std::optional<View> jacobian, std::size_t variables,
                  const RobustLoss& loss, const NoiseGroups& groups = NoiseGroups());

}  // namespace glods::detail
