#pragma once

#include <optional>

#include "evaluate/local_quadratic.hpp"
#include "methods/row.hpp"

namespace glods::detail {

struct SaddlePoint {
  Vector downhill;  // The one direction of negative curvature.
  Row row;
};

// Nothing, unless the gradient vanishes, after a few of Newton's steps, and exactly one curvature
// is negative apart from level directions.
Task<std::optional<SaddlePoint>> verify_saddle(LocalQuadratic& model);

}  // namespace glods::detail
