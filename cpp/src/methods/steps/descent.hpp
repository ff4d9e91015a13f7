// Takes a search down to a given step size, with the local solvers that suit its problem.
#pragma once

#include "evaluate/incumbent.hpp"
#include "methods/steps/local_solver.hpp"

namespace glods::detail {

struct Goal {
  double step = 0;
  const Vector* across = nullptr;  // Model steps stay at right angles to this direction.
  double enough = -infinity;       // A model descent ends as soon as it is this low.
  const Supervisor* supervisor = &Supervisor::nobody();
  // While that has nothing better and its model rises by more than this, it goes on below the step.
  double rise = infinity;
  bool moves_integers = false;      // Model steps move the smooth discrete variables too.
  bool uses_gradient = true;        // The user's, if there is one.
  double most_steps = infinity;     // After these, a model descent counts as failed.
  Ending ending = Ending::arrived;  // What a whole descent reports there.
};

// It never fails, since one solver takes over from another.
Steps make_descent(Incumbent& incumbent, Goal goal);

// Moves the real variables, and the discrete ones only if the goal says so.
Steps make_model_steps(Incumbent& incumbent, Goal goal);
// It fails where the user's gradient promises a gain that f does not give, as on a nonsmooth point.
Steps make_given_gradient_steps(Incumbent& incumbent, Goal goal);
// These two take no constraints. The first fails where differences do, as on a nonsmooth point.
Steps make_bfgs_steps(Incumbent& incumbent, Goal goal);
Steps make_limited_memory_steps(Incumbent& incumbent, Goal goal);
// It fails unless the cutting planes show its end to be a minimiser.
Steps make_cutting_planes(Incumbent& incumbent);

}  // namespace glods::detail
