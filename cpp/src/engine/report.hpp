// Turns the engine's state into what the user sees.
#pragma once

#include "engine/engine.hpp"
#include "glods/result.hpp"

namespace glods::detail {

void fill_progress(const Engine& engine, Progress& progress);

// Without the history, the cost does not grow with the evaluations, and `nfail` stays zero.
Result make_result(const Engine& engine, bool with_history = true);

}  // namespace glods::detail
