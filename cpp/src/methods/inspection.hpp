#pragma once

#include "evaluate/incumbent.hpp"
#include "methods/row.hpp"

namespace glods::detail {

struct Inspection {
  bool is_tentative = false;  // Whether it should look again, along the better axes it has found.
  bool is_smooth = false;     // Whether a closer look has ruled out noise.
  bool is_curved = false;     // Whether it lies on a constraint.
  double width = 0;           // Of its stencil, in whose units the Hessian is.
  Row row = Row();
};

// Looks at the second derivatives around the incumbent, where a poll cannot tell a minimiser from a
// saddle, a kink or the floor of a narrow valley. `hessian` is a guess, which it improves.
Task<Inspection> inspect(Incumbent& incumbent, Matrix& hessian, bool may_zoom);

}  // namespace glods::detail
