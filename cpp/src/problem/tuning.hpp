#pragma once

#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include "glods/options.hpp"

namespace glods::detail {

// The table of values that makes a preset. tuning.inc says what each trades off.
struct Tuning {
  explicit Tuning(Preset preset);

#define GLODS_TUNED(name, best, all) double name;
#include "problem/tuning.inc"
#undef GLODS_TUNED

  // Whether every minimiser is wanted as a row, and not only the lowest.
  bool lists_every_row;
};

// A tuned count.
inline int whole(double value) { return static_cast<int>(std::lround(value)); }

// For the tuner.
std::vector<std::pair<std::string_view, double Tuning::*>> tuned_fields();

}  // namespace glods::detail
