#pragma once

#include <vector>

#include "problem/domain.hpp"

namespace glods::detail {

// The user's points that differ from x in one discrete variable: by one value, or in any option of
// a choice. Integers that an equality ties to each other also move together, along the lattice that
// it allows.
std::vector<Point> neighbours_of(const Domain& domain, View x);
// The same for a working point.
std::vector<Vector> discrete_neighbours(const Domain& domain, const Vector& point);

}  // namespace glods::detail
