// Uses the size of the constraints' violation, which costs no evaluation of the objective.
#pragma once

#include <vector>

#include "math/quadratic_program.hpp"
#include "problem/domain.hpp"

namespace glods::detail {

// Constraints with no usable gradient, such as predicates, are left out.
Linearisation linearise(const Domain& domain, const Vector& point);

// An orthonormal basis of the real directions that keep to the equalities at a point.
Matrix tangent_space(const Domain& domain, const Vector& point);

// How many dimensions the equalities take away.
Index count_equalities(const Domain& domain);

// A number that changes with the bounds and constraints that hold a user's point where it is.
Index count_limits(const Domain& domain, View x);

bool is_feasible(const Domain& domain, const Vector& point);

// Moves the real coordinates to a nearby feasible point by Gauss-Newton steps, if it can. The
// constraints in `held` end on their boundaries.
bool restore_feasibility(const Domain& domain, Vector& point, const std::vector<Index>& held = {});

// Moves the point into the box and onto whole numbers, and then restores feasibility if it can.
bool make_admissible(const Domain& domain, Vector& point);

// Restores feasibility, or else moves the point towards a feasible one until it is just feasible.
void make_feasible(const Domain& domain, Vector& point, const Vector& feasible);

}  // namespace glods::detail
