#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

struct LineEnd {
  Reply reply;  // Unset if the line had nothing below the incumbent.
  Vector step;
  bool is_first = false;  // Whether it is the point that was tried first.
};

// Looks along a way down over the real axes, and leaves the incumbent where it is. A lower point
// ends it if, by a parabola, the best step is within the factor `slack` of it. Given a
// `difference`, it hints at the forward differences of that width around its first point.
Task<LineEnd> search_line(Incumbent& incumbent, const Vector& gradient, Vector way, double slack,
                          double longest = infinity, double difference = 0);

}  // namespace glods::detail
