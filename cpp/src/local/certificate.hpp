#pragma once

#include "local/descent.hpp"
#include "local/inspection.hpp"

namespace glods::detail {

struct Certificate {
  Ending ending = Ending::arrived;
  Inspection inspection = Inspection();
};

// Takes a search that has arrived on to a true minimiser. It ends with a complete poll at xtol.
// `hessian` is a guess, which it improves.
Task<Certificate> certify(Incumbent& incumbent, Matrix& hessian, const double* cutoff);

}  // namespace glods::detail
