// Uses the size of the constraints' violation, which costs no evaluation of the objective.
#pragma once

#include <vector>

#include "domain/domain.hpp"
#include "numerics/linear_algebra.hpp"

namespace glods::detail {

// The constraints near a point, as the half-spaces normals.col(i) . step <= slack[i].
struct Linearisation {
  Matrix normals;  // Unit columns, over the real axes.
  Vector slack;
  std::vector<Index> rows;  // Which constraint each column stands for.
  // The equalities, as planes.col(i) . step = offsets[i], likewise.
  Matrix planes = Matrix();
  Vector offsets = Vector();
};

// Constraints with no usable gradient, such as predicates, are left out.
Linearisation linearise(const Domain& domain, const Vector& point);

// An orthonormal basis of the real directions that keep to the equalities at a point.
Matrix tangent_space(const Domain& domain, const Vector& point);

// How many dimensions the equalities take away.
Index count_equalities(const Domain& domain);

bool is_feasible(const Domain& domain, const Vector& point);

// Moves the real coordinates to a nearby feasible point by Gauss-Newton steps, if it can. The
// constraints in `held` end on their boundaries.
bool restore_feasibility(const Domain& domain, Vector& point, const std::vector<Index>& held = {});

// Moves the point into the box and onto whole numbers, and then restores feasibility if it can.
bool make_admissible(const Domain& domain, Vector& point);

// Restores feasibility, or else moves the point towards a feasible one until it is just feasible.
void make_feasible(const Domain& domain, Vector& point, const Vector& feasible);

}  // namespace glods::detail
