#pragma once

#include "numerics/basics.hpp"

namespace glods::detail {

// Answers "is this difference in f real?".
class Noise {
 public:
  // Differences below this may be errors of an objective with this value.
  [[nodiscard]] double margin(double value) const { return factor_ * std::abs(value); }

 private:
  double factor_ = 16 * epsilon;
};

}  // namespace glods::detail
