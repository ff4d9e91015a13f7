// The loops that evaluate a C++ objective: in the calling thread, or on several.
#pragma once

#include <memory>

#include "api/session.hpp"
#include "engine/engine.hpp"
#include "glods/minimize.hpp"

namespace glods::detail {

using Evaluate = std::function<Returned(const Point& x)>;

// Returns the finished run.
std::unique_ptr<Session> drive(const Evaluate& evaluate, const Bounds& bounds,
                               const Options& options, const Callback& callback);

}  // namespace glods::detail
