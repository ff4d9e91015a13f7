#pragma once

#include "problem/lane.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Tests the user's word that blocks are interchangeable. Throws std::invalid_argument if a swap
// changes the function by more than its jitter.
Task<> check_swaps(Problem& problem, Lane& lane);

}  // namespace glods::detail
