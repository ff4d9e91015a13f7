#pragma once

#include "minima/registry.hpp"

namespace glods::detail {

// Once every point of an integer domain is known, so are its minimisers: the points with no better
// neighbour, with one row for each plateau. They replace all searches.
void list_lattice(Registry& registry);

}  // namespace glods::detail
