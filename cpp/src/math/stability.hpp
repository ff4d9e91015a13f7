#pragma once

#include "math/linear_algebra.hpp"

namespace glods::detail {

// What the eigenvalues of the Jacobian of rates of change say of a steady state.
struct Stability {
  bool is_stable = false;
  int unstable = 0;  // Those with a real part that is clearly positive.
  // The real part of the complex pair that is nearest to the imaginary axis, if there is one.
  double growth = not_a_number;
};

Stability stability_of(const Matrix& jacobian);

// -1, 0 or 1.
double sign_of_determinant(const Matrix& matrix);

}  // namespace glods::detail
