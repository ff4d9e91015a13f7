// Searches that model each output of the objective, and not only the value that they add up to.
#pragma once

#include <optional>

#include "local/certificate.hpp"
#include "local/jacobian.hpp"

namespace glods::detail {

// Takes a search to a certified fit, root or constrained minimiser. Where the outputs are too rough
// for linear models, and the point matters, the usual descent and certificate take over.
Task<Certificate> search_by_outputs(Incumbent& incumbent, const double* cutoff);

// These two move the real variables. They give nothing if they have stalled short of a solution.
Task<std::optional<Certificate>> solve_fit(Incumbent& incumbent, Jacobian& jacobian,
                                           const double* cutoff);
Task<std::optional<Certificate>> solve_constrained(Incumbent& incumbent, Jacobian& jacobian,
                                                   const double* cutoff);

// The end of a search that found nothing to list. It stays, so that others need not repeat it.
Certificate miss(const Incumbent& incumbent);

}  // namespace glods::detail
