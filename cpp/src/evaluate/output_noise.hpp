#pragma once

#include "evaluate/jacobian.hpp"

namespace glods::detail {

// Measures the noise of each output at the Jacobian's centre, and adapts the run's differences to
// it. True if they changed.
Task<bool> measure_output_noise(Jacobian& jacobian);

}  // namespace glods::detail
