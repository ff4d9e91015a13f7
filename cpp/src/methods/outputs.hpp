// Searches that model each output of the objective, and not only the value that they add up to.
#pragma once

#include "evaluate/jacobian.hpp"
#include "methods/verification.hpp"

namespace glods::detail {

// Takes a search to a verified fit, root or constrained minimiser. Where the outputs are too rough
// for linear models, and the point matters, the usual descent and optimality check take over.
Task<Verification> search_by_outputs(Incumbent& incumbent, Supervisor& supervisor);

// These two move the real variables. They fail if they have stalled short of a solution.
Task<Verification> solve_fit(Jacobian& jacobian, Supervisor& supervisor);
Task<Verification> solve_constrained(Jacobian& jacobian, Supervisor& supervisor);

// The end of a search that found nothing to list. It stays, so that others need not repeat it.
Verification miss(const Incumbent& incumbent);

}  // namespace glods::detail
