#pragma once

#include <optional>

#include "methods/verification.hpp"

namespace glods::detail {

// Takes a search on to a minimiser of the function under coarse noise. It ends on the estimate, and
// not on the luckiest draw. Nothing if it has reached a level of f where the noise is not known.
Task<std::optional<Verification>> verify_under_noise(Incumbent& incumbent, Matrix& hessian,
                                                     Supervisor& supervisor);

}  // namespace glods::detail
