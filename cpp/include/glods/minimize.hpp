/// \file
/// The simple way in: one call that evaluates the objective in a loop.
#pragma once

#include <functional>

#include "glods/options.hpp"
#include "glods/result.hpp"

namespace glods {

/// The function to minimise. One that takes a std::span<const double> converts to it too.
using Objective = std::function<double(const Point& x)>;

/// Called after each evaluation. It returns true to stop the run.
using Callback = std::function<bool(const Progress& progress)>;

/// Looks for the global minimum of `objective` within `bounds`.
///
/// An exception from the objective propagates unchanged. To keep the evaluations made before it,
/// drive an Optimizer instead.
/// \throws std::invalid_argument if the bounds or the options are senseless.
Result minimize(const Objective& objective, const Bounds& bounds,
                const Options& options = Options(), const Callback& callback = nullptr);

/// Looks for every local minimiser: minimize() with Preset::all as the default.
Result find_minima(const Objective& objective, const Bounds& bounds,
                   const Options& options = Options(), const Callback& callback = nullptr);

}  // namespace glods
