#pragma once

#include "run/run.hpp"

namespace glods::detail {

// The number of minimisers that the run has not found, or NaN if it gives no ground to say.
double estimate_unseen(const Run& run);

}  // namespace glods::detail
