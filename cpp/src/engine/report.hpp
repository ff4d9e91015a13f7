// Turns the engine's state into what the user sees.
#pragma once

#include "engine/engine.hpp"
#include "glods/result.hpp"

namespace glods::detail {

void fill_progress(const Engine& engine, Progress& progress);

Result make_result(const Engine& engine);

}  // namespace glods::detail
