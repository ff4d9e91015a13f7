#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// Measures the noise on a short line from the incumbent, which stays where it is, and records it in
// the run. Returns whether there is any.
Task<bool> probe_noise(Incumbent& incumbent);

// The same for a vector, but only if two points show that the usual differences would fail.
Task<> look_for_noise(Incumbent& incumbent);

}  // namespace glods::detail
