// Most models are linear in some parameters, such as amplitudes. Solving for those anew after a
// step in the others straightens the valleys of a fit, as in Golub and Pereyra's variable
// projection.
#pragma once

#include "evaluate/jacobian.hpp"

namespace glods::detail {

// Tests the axes that are still undecided, with one evaluation each. The Jacobian must be fresh.
Task<> find_linear_axes(Jacobian& jacobian);

struct Projection {
  Reading reading;            // Not sound if it failed.
  Matrix columns = Matrix();  // Of the Jacobian there, for the linear axes.
};

// The best fit that differs from a reading only along the linear axes, unless its sum of
// squares would be above the ceiling.
Task<Projection> solve_linear_axes(const Jacobian& jacobian, Reading base, double ceiling);

}  // namespace glods::detail
