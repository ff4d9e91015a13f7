#pragma once

#include <cstdint>
#include <optional>

#include "numerics/linear_algebra.hpp"

namespace glods::detail {

// The form of a funnel's level sets.
enum class Funnel : std::uint8_t { round, aligned, oblique };

// The number of points that determine one.
Index unknowns_of(Funnel form, Index dimension);

// The common centre of the ellipsoids that best fit these points, a column each, at their values.
// It holds for a bowl and a cone alike, and for points that are all on one level.
std::optional<Vector> centre_of(Funnel form, const Matrix& points, const Vector& values);

}  // namespace glods::detail
