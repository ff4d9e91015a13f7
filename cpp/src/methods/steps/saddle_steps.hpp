// The way up to a saddle of index one, and the way down from it.
#pragma once

#include <vector>

#include "evaluate/local_quadratic.hpp"
#include "methods/steps/local_solver.hpp"

namespace glods::detail {

// Eigenvector following (Cerjan and Miller, 1981; Wales, 1994): uphill along the mode that is most
// like `direction`, and downhill along all others. If it `drags`, it first pushes the point along
// that very direction until the slope has passed its steepest.
Steps make_climb(LocalQuadratic& model, Vector direction, bool drags);

// Follows the path of steepest descent, by Page and McIver's quadratic steps (1988), until a
// minimiser is within one step. It adds the evaluations along it to `path`.
Steps make_steepest_descent(LocalQuadratic& model, Vector direction, std::vector<Id>& path);

// No step along that path is longer, so that none leaps over a basin.
inline constexpr double path_stride = 0.02;

}  // namespace glods::detail
