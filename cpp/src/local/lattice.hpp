#pragma once

#include "run/run.hpp"

namespace glods::detail {

// The points that differ in one discrete variable: by one value, or in any option of a choice.
std::vector<Vector> discrete_neighbours(const Domain& domain, const Vector& point);

// Once every point of an integer domain is known, so are its minimisers: the points with no better
// neighbour one step along an axis, with one row for each plateau. They replace the active points.
void certify_lattice(Run& run);

}  // namespace glods::detail
