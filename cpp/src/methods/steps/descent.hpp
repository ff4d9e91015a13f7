// Takes a search down to a given step size, with the local solvers that suit its problem.
#pragma once

#include "methods/steps/local_solver.hpp"

namespace glods::detail {

struct Goal {
  double step = 0;
  const Vector* across = nullptr;  // Model steps stay at right angles to this direction.
  double enough = -infinity;       // A model descent ends as soon as it is this low.
  // While it leads the run and its model rises by more than this, it goes on below the step.
  double rise = infinity;
  bool moves_integers = false;   // Model steps move the smooth discrete variables too.
  bool uses_gradient = true;     // The user's, if there is one.
  double most_steps = infinity;  // After these, a model descent counts as failed.
};

struct Descent {
  Ending ending = Ending::arrived;
  Matrix hessian = Matrix();  // Over the real axes, up to a factor. Empty if there was no model.
};

// It never fails, since one solver takes over from another.
Task<Descent> descend(Incumbent& incumbent, Goal goal, Supervisor& supervisor);

// Moves the real variables, and the discrete ones only if the goal says so.
Task<Descent> descend_by_model(Incumbent& incumbent, Goal goal, Supervisor& supervisor);

// It fails where the user's gradient promises a gain that f does not give, as on a nonsmooth point.
Task<Descent> descend_by_given_gradient(Incumbent& incumbent, Goal goal, Supervisor& supervisor);
// These two take no constraints. The first fails where differences do, as on a nonsmooth point.
Task<Descent> descend_by_bfgs(Incumbent& incumbent, Goal goal, Supervisor& supervisor);
Task<Descent> descend_by_limited_memory(Incumbent& incumbent, Goal goal, Supervisor& supervisor);

// It fails unless the cutting planes show its end to be a minimiser.
Task<Ending> descend_by_planes(Incumbent& incumbent, Supervisor& supervisor);

// Tries the planes, and else runs CMA-ES over the real variables until a run stays where it began.
Task<Ending> descend_nonsmooth(Incumbent& incumbent, Supervisor& supervisor);

}  // namespace glods::detail
