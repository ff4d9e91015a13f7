#pragma once

#include "methods/verification.hpp"

namespace glods::detail {

// Verifies a minimiser by the user's gradient: it vanishes, no curvature is negative, and f does
// not fall along a level direction. It fails where that cannot tell, as on a kink or a constraint.
Task<Verification> verify_by_gradient(Incumbent& incumbent, Matrix& hessian,
                                      Supervisor& supervisor);

}  // namespace glods::detail
