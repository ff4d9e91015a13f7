#pragma once

#include "math/linear_algebra.hpp"

namespace glods::detail {

// The standard deviation of each row of a table about a cubic in the places of its columns.
Vector scatter_about_cubic(const Vector& places, const Matrix& table);

// The least change between neighbours in a row, which bounds its rounding. It is zero if no two
// neighbours tie, and infinite if all do.
double stair_of(const Vector& row);

}  // namespace glods::detail
