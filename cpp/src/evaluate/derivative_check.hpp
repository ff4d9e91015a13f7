#pragma once

#include "problem/lane.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Tests the user's derivatives against differences, and rejects them only if they disagree beyond
// the measured noise, by the same slope over two lengths.
Task<> check_derivatives(Problem& problem, Lane& lane);

}  // namespace glods::detail
