#pragma once

#include "run/lane.hpp"
#include "run/run.hpp"

namespace glods::detail {

// The directions along which f is a sum of functions of one variable, as unit columns, found near a
// minimiser. They need not be at right angles. Empty if there are none but the box's own axes.
Task<Matrix> find_hidden_axes(Run& run, Lane& lane, Reply minimiser);

}  // namespace glods::detail
