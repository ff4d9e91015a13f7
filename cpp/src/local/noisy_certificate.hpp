#pragma once

#include <optional>

#include "local/certificate.hpp"

namespace glods::detail {

// Takes a search on to a minimiser of the function under coarse noise. It ends on the estimate, and
// not on the luckiest draw. Nothing if it has reached a level of f where the noise is not known.
Task<std::optional<Certificate>> certify_under_noise(Incumbent& incumbent, Matrix& hessian,
                                                     const double* cutoff);

}  // namespace glods::detail
