#pragma once

#include <optional>

#include "minima/registry.hpp"

namespace glods::detail {

using Warps = std::optional<std::vector<Warp>>;

// Whether a verified point suggests that the function's scale is far from its box's.
bool suggests_other_scale(const Problem& problem, const Incumbent& incumbent, const Row& row,
                          const Matrix& hessian);

// Walks out along each axis from the best minimiser. If f has all its features in a small part of
// the box, and only grows or stays level beyond, it returns warps that are focused there.
Task<Warps> focus_on(const Registry& registry, Incumbent& incumbent, const Row& row);

// Wider warps, if a minimiser has turned up where a focus took the function to have no features.
Warps widen_to(const Incumbent& incumbent);

}  // namespace glods::detail
