#include "math/stability.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace glods::detail {

Stability stability_of(const Matrix& jacobian) {
  // Differences leave this part of an eigenvalue in doubt, and a centre must not flicker.
  constexpr double doubt = 1e-5;
  const Eigen::EigenSolver<Matrix> solver(jacobian, false);
  Stability stability = {.is_stable = true};
  for (const std::complex<double> value : solver.eigenvalues()) {
    stability.is_stable = stability.is_stable && value.real() < -doubt * std::abs(value);
    stability.unstable += value.real() > doubt * std::abs(value) ? 1 : 0;
    if (value.imag() > 0 && !(std::abs(stability.growth) <= std::abs(value.real()))) {
      stability.growth = value.real();
    }
  }
  return stability;
}

double sign_of_determinant(const Matrix& matrix) {
  const Eigen::PartialPivLU<Matrix> factors(matrix);
  return static_cast<double>(factors.permutationP().determinant()) *
         factors.matrixLU().diagonal().cwiseSign().prod();
}

}  // namespace glods::detail
