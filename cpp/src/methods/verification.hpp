#pragma once

#include "methods/inspection.hpp"
#include "methods/steps/descent.hpp"

namespace glods::detail {

struct Verification {
  Ending ending = Ending::arrived;
  Inspection inspection = Inspection();
};

// Takes a search that has arrived on to a true minimiser. Unless there is coarse noise, it ends
// with a complete poll at xtol. `hessian` is a guess, which it improves.
Task<Verification> verify(Incumbent& incumbent, Matrix& hessian, Supervisor& supervisor);

}  // namespace glods::detail
