#pragma once

#include "evaluate/incumbent.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Whether two minimisers of the same value lie on the floor of one valley, which may be curved.
Task<bool> share_a_valley(Problem& problem, Lane& lane, Id first, Id second, double tolerance);

}  // namespace glods::detail
