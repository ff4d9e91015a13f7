// Turns the engine's state into what the user sees.
#pragma once

#include "engine/engine.hpp"
#include "glods/result.hpp"

namespace glods::detail {

void fill_progress(const Engine& engine, Progress& progress);

// The residuals of a fit, less the parameters that are free.
std::int64_t degrees_of_freedom(const Problem& problem);

// The covariance, for residuals of unit variance, of the row at x. Infinite if it has none.
std::vector<Point> unit_covariance(const Registry& registry, View x);

// Without the history, the cost does not grow with the evaluations, and `nfail` stays zero.
Result make_result(const Engine& engine, bool with_history = true);

}  // namespace glods::detail
