#pragma once

#include "local/inspection.hpp"

namespace glods::detail {

// Whether a certified point suggests that the function's scale is far from its box's.
bool suggests_other_scale(const Incumbent& incumbent, const Inspection& inspection);

// Walks out along each axis from the best minimiser. If f has all its features in a small part of
// the box, and only grows or stays level beyond, it asks for a restart that is focused there.
Task<> focus_on(Incumbent& incumbent, const Inspection& inspection);

}  // namespace glods::detail
