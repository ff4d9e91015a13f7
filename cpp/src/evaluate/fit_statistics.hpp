#pragma once

#include "evaluate/jacobian.hpp"

namespace glods::detail {

// A parameter with this much of itself in the undetermined modes is undetermined.
inline constexpr double least_involvement = 1e-3;

struct FitStatistics {
  // For residuals of unit variance, in the user's units. A parameter that the data do not
  // determine has an infinite row and column.
  Matrix covariance;
  // Times its transpose, it is the same in natural coordinates, as far as a replay would know it.
  Matrix root;
  // Natural steps that each change the residuals by a length of one, the longest first.
  Matrix modes;
  // The number of first modes that change nothing. Their length is arbitrary.
  Index undetermined = 0;
  Vector involvement;       // How much of each parameter lies in those.
  std::vector<Index> dead;  // The parameters that change nothing by themselves.
  bool is_sketched = false;
};

// `held` has the normals, in natural coordinates, of limits that the parameters must stay on.
FitStatistics analyse_fit(const Evaluator& evaluator, const Jacobian& jacobian,
                          const Matrix& held = Matrix());

// The same from new central differences. Nothing if too many of their points failed.
Task<std::optional<FitStatistics>> measure_fit(Jacobian& jacobian);

// The natural steps that change no equation, with each equation in the scale of its own gradient.
Matrix open_modes_at_root(const Evaluator& evaluator, const Jacobian& jacobian);

}  // namespace glods::detail
