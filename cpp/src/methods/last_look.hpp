// The tests from which a job makes its last look. They owe nothing to any method's model.
#pragma once

#include "methods/method.hpp"

namespace glods::detail {

// Moves to a better neighbour along a discrete variable, and on that way for as long as it pays.
Task<bool> step_discrete(Incumbent& incumbent);

// Gives the row of a fit its covariance.
Task<> add_fit_statistics(Incumbent& incumbent, Row& row);

// Each of these two returns false if it has moved the incumbent to a lower point.
Task<bool> holds_on_lattice(Incumbent& incumbent, Row& row);
Task<bool> has_no_way_down(Incumbent& incumbent, const Row& row);
// Whether the equations are far larger beside the point, as they are not on a tail.
Task<bool> grows_as_from_root(const Incumbent& incumbent, const Row& row);

}  // namespace glods::detail
