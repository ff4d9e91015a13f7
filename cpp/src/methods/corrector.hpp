#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// The corrector of a continuation method: it moves the incumbent down to the floor of a valley, at
// right angles to `across`. It ends as soon as it is as low as `enough`, or its steps are below
// `finest`. Returns whether it has ended on a root.
Task<bool> settle_across(Incumbent& incumbent, Vector across, double enough, double finest);

}  // namespace glods::detail
