// Lengths and matrices over the real axes, as a result shows them.
#pragma once

#include <vector>

#include "methods/row.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// `others` stands for the entries of the variables that the matrix lacks.
std::vector<Point> in_user_order(const Matrix& matrix, const Domain& domain, double others);
// Working lengths along the real axes, at x, as one length for each of the user's variables.
Point user_lengths(const Domain& domain, const Vector& lengths, View x);
// The row's Hessian in the user's units. Empty if it has none that can be reported.
Matrix user_hessian(const Problem& problem, const Row& row, Id evaluation);

}  // namespace glods::detail
