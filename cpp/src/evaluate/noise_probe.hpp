#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// Measures the noise on a short line from the incumbent, which stays where it is, and records it in
// the run. Returns whether there is any.
Task<bool> probe_noise(Incumbent& incumbent);

// The standard deviation of evenly spaced values about a cubic.
double scatter_of(const Vector& values);

}  // namespace glods::detail
