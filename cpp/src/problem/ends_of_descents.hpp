#pragma once

#include "problem/domain.hpp"

namespace glods::detail {

// The end of the user's own solver, with each discrete variable on its nearest value.
Point settled_end(const Domain& domain, Point end);

// Whether it meets the constraints as closely as a solver can be expected to, or to a given `ctol`.
bool is_feasible_end(const Domain& domain, View end, std::optional<double> ctol);

}  // namespace glods::detail
