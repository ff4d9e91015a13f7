#pragma once

#include "evaluate/jacobian.hpp"

namespace glods::detail {

struct FitStatistics {
  // For residuals of unit variance, in the user's units. A parameter that the data do not
  // determine has an infinite row and column.
  Matrix covariance;
  // Natural steps that each change the residuals by a length of one, the longest first.
  Matrix modes;
  // The number of first modes that change nothing. Their length is arbitrary.
  Index undetermined = 0;
  double weakest = 1;  // The least singular value of the Jacobian with unit columns.
  bool is_sketched = false;
};

// Equations are taken in the scales of their own gradients.
FitStatistics analyse_fit(const Evaluator& evaluator, const Jacobian& jacobian);

// The same from new central differences. Nothing if too many of their points failed.
Task<std::optional<FitStatistics>> measure_fit(Jacobian& jacobian);

}  // namespace glods::detail
