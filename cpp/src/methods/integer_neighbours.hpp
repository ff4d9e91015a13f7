#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

enum class RealsOf : std::uint8_t { design, fit };

// A step in one integer mostly breaks a constraint, wastes its slack, or leaves the valley of a
// fit. So this solves for the reals again before it judges each neighbour. It moves to one that
// gains more than the tolerance, and on that way for as long as it pays. Returns whether it has
// moved.
Task<bool> step_integers(Incumbent& incumbent, double tolerance, RealsOf reals);

}  // namespace glods::detail
