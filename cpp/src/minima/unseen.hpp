#pragma once

#include "minima/registry.hpp"

namespace glods::detail {

// What the ends of independent searches say of the minimisers that have no row.
struct Census {
  double unseen = 0;  // Infinite if there is too little evidence.
  // Whether more uniform searches are needed before the list can count as complete.
  bool needs_evidence = false;
};

// An estimate below this says that none is left.
inline constexpr double all_clear = 0.5;

// The estimate is NaN for a preset that does not look for every minimiser.
Census take_census(const Registry& registry);

}  // namespace glods::detail
