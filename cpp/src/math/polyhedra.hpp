// Problems on half-spaces, each given as normals.col(i) . step <= slack[i].
#pragma once

#include <optional>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// The shortest step, if the half-spaces meet within `longest`. By default that is 10,000 times the
// distance to the farthest of them.
std::optional<Vector> shortest_step(const Matrix& normals, const Vector& slack, double longest = 0);

// The same, among the steps that come closest to planes.col(i) . step = offsets[i]. The planes'
// normals have unit length, and may be dependent.
std::optional<Vector> shortest_step(const Matrix& normals, const Vector& slack,
                                    const Matrix& planes, const Vector& offsets);

// The edges of the cone normals' step <= 0, within the span of the normals, as unit columns. It is
// the double description method (Motzkin and others, 1953). Nothing if there are more than `most`.
std::optional<Matrix> cone_edges(const Matrix& normals, Index most);

}  // namespace glods::detail
