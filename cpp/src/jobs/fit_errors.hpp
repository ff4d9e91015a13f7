// What a result says of a fit's errors and noise.
#pragma once

#include <vector>

#include "glods/result.hpp"
#include "minima/registry.hpp"

namespace glods::detail {

// The residuals of a fit, less the parameters that are free.
std::int64_t degrees_of_freedom(const Problem& problem);
// The covariance, for residuals of unit variance, of the row at x. Infinite if it has none.
std::vector<Point> unit_covariance(const Registry& registry, View x);
Point standard_errors_at(const Problem& problem, const Row& row, Id evaluation);
// Appends a row's entries of `hessl`, `covl` and the standard errors. Errors that are wider than a
// range make it flat.
void add_errors_of_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                       Result& result);
void add_errors_of_best(const Problem& problem, const Row& row, Result& result);
// With noise groups, from the result's residuals.
void add_noise_levels(const Problem& problem, Result& result);

}  // namespace glods::detail
