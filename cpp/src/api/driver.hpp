// The loops that evaluate a C++ objective: in the calling thread, or on several.
#pragma once

#include <memory>

#include "api/session.hpp"
#include "engine/engine.hpp"
#include "glods/minimize.hpp"

namespace glods::detail {

using Evaluate = std::function<Returned(const Point& x)>;

Options for_job(Options options, Returns returns, Preset preset);
// These refer to their arguments.
Evaluate by_value(const Objective& objective, const Options& options);
Evaluate by_vector(const VectorObjective& objective, const Options& options);

// Returns the finished run.
std::unique_ptr<Session> drive(const Evaluate& evaluate, const Bounds& bounds,
                               const Options& options, const Callback& callback,
                               const Session::Prepare& prepare = nullptr);

}  // namespace glods::detail
