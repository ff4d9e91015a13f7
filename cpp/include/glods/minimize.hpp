/// \file
/// The simple way in: one call that evaluates the objective in a loop.
#pragma once

#include <functional>
#include <vector>

#include "glods/export.h"
#include "glods/network.hpp"
#include "glods/options.hpp"
#include "glods/result.hpp"

namespace glods {

/// The function to minimise. One that takes a std::span<const double> converts to it too.
using Objective = std::function<double(const Point& x)>;

/// A function that returns residuals, or the left sides of equations.
using VectorObjective = std::function<std::vector<double>(const Point& x)>;

/// A simulation that gives a cost together with its constraints.
using Simulation = std::function<Outcome(const Point& x)>;

/// Called after each evaluation. It returns true to stop the run.
using Callback = std::function<bool(const Progress& progress)>;

/// Looks for the global minimum of `objective` within `bounds`.
///
/// An exception from the objective propagates unchanged, after `options.on_exception` has been
/// given the result so far. With `options.threads`, the objective must be safe to call at once.
/// \throws std::invalid_argument if the bounds or the options are senseless.
GLODS_EXPORT Result minimize(const Objective& objective, const Bounds& bounds,
                             const Options& options = Options(),
                             const Callback& callback = nullptr);

/// Looks for every local minimiser: minimize() with Preset::all as the default.
GLODS_EXPORT Result find_minima(const Objective& objective, const Bounds& bounds,
                                const Options& options = Options(),
                                const Callback& callback = nullptr);

/// Looks for the least sum of squares. With Preset::all it lists the competing fits.
GLODS_EXPORT Result least_squares(const VectorObjective& residuals, const Bounds& bounds,
                                  const Options& options = Options(),
                                  const Callback& callback = nullptr);

/// Looks for every point at which all the returned values are zero.
GLODS_EXPORT Result find_roots(const VectorObjective& equations, const Bounds& bounds,
                               const Options& options = Options(),
                               const Callback& callback = nullptr);

/// minimize() under the constraints that the simulation returns. It evaluates infeasible points.
GLODS_EXPORT Result minimize_outcome(const Simulation& simulation, const Bounds& bounds,
                                     const Options& options = Options(),
                                     const Callback& callback = nullptr);

/// Like find_minima, and then finds the saddles between the minimisers. It takes real variables
/// only, and no constraints.
GLODS_EXPORT Network find_saddles(const Objective& objective, const Bounds& bounds,
                                  const Options& options = Options(),
                                  const Callback& callback = nullptr);

/// Like find_minima, for an objective that runs the caller's own local solver from each start.
GLODS_EXPORT Result find_relaxed(const std::function<Relaxed(const Point& start)>& descent,
                                 const Bounds& bounds, const Options& options = Options(),
                                 const Callback& callback = nullptr);

}  // namespace glods
