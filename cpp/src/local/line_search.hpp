#pragma once

#include "local/incumbent.hpp"

namespace glods::detail {

struct LineEnd {
  Reply reply;  // Unset if the line had nothing below the incumbent.
  Vector step;
};

// Looks along a way down over the real axes, and leaves the incumbent where it is. A lower point
// ends it if, by a parabola, the best step is within the factor `slack` of it.
Task<LineEnd> search_line(Incumbent& incumbent, const Vector& gradient, Vector way, double slack,
                          double longest = infinity);

}  // namespace glods::detail
