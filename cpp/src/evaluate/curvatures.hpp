#pragma once

// The lowest curvatures of f, by Lanczos's method on differences of the user's gradient. No Hessian
// is formed, unless it is small.
#include <optional>

#include "evaluate/incumbent.hpp"
#include "math/linear_algebra.hpp"

namespace glods::detail {

struct Curvatures {
  Spectrum spectrum;  // The Ritz values and vectors, over the real axes.
  double error = 0;   // Of the values near zero.
};

// Over the axes on which `is_free` is one. Nothing, if the gradient has no derivative there, as at
// a kink or under noise. It is sure of at least the `wanted` lowest ones.
Task<std::optional<Curvatures>> measure_curvatures(Incumbent& incumbent, Vector is_free,
                                                   Index wanted = 1);

}  // namespace glods::detail
