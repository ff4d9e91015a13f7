#pragma once

#include "methods/inspection.hpp"

namespace glods::detail {

// Reads the points of the last poll again, which costs nothing, and sets the row's error from the
// slope that they still show. Returns false if they show another curvature than `hessian` has.
Task<bool> estimate_error(Incumbent& incumbent, const Matrix& hessian, Inspection& inspection);

}  // namespace glods::detail
