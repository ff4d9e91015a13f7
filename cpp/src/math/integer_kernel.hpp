#pragma once

#include "math/linear_algebra.hpp"

namespace glods::detail {

// A basis, as columns, of the integer vectors that a matrix maps to zero. They are short ones, by
// the reduction of Lenstra, Lenstra and Lovász (1982). Vectors longer than about a thousand may be
// missed.
Matrix integer_kernel(const Matrix& equations);

}  // namespace glods::detail
