// Differences along the real axes, which every solver that needs a gradient takes from here.
#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// `moves` has a row for each real axis, and a column for each set of differences.
void submit_axis_moves(const Incumbent& incumbent, const Vector& centre, const Matrix& moves);

// The slopes over those moves, from the value at the centre. `lowest` follows the lowest reply.
Task<Matrix> receive_slopes(Lane& lane, double value, Matrix moves, Reply& lowest);

}  // namespace glods::detail
