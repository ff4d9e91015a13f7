#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// A step in one integer of a design mostly breaks a constraint, or wastes its slack. So this solves
// for the reals again before it judges each neighbour. It moves to one that gains more than the
// tolerance, and on that way for as long as it pays. Returns whether it has moved.
Task<bool> step_integers(Incumbent& incumbent, double tolerance);

}  // namespace glods::detail
