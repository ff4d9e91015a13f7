// Takes a search down to a given step size: by model steps where it can, and by polls otherwise.
#pragma once

#include <cstdint>
#include <optional>

#include "local/incumbent.hpp"

namespace glods::detail {

enum class Ending : std::uint8_t {
  arrived,  // Nothing lower was found at the final step size.
  parked,   // It is unlikely to get below the cutoff, so it was left unfinished.
  merged,
};

struct Goal {
  double step = 0;
  const Vector* across = nullptr;  // Model steps stay at right angles to this direction.
  double enough = -infinity;       // A model descent ends as soon as it is this low.
  // A value that the search must be able to reach to be worth more.
  const double* cutoff = nullptr;
  // While it leads the run and its model rises by more than this, it goes on below the step.
  double rise = infinity;
  bool moves_integers = false;   // Model steps move the smooth discrete variables too.
  double most_steps = infinity;  // After these, a model descent is cut short.
};

struct Descent {
  Ending ending = Ending::arrived;
  Matrix hessian;  // Over the real axes, up to a factor. Empty if there was no model.
  bool is_cut_short = false;
};

Task<Descent> descend(Incumbent& incumbent, Goal goal);

// Moves the real variables, and the discrete ones only if the goal says so.
Task<Descent> descend_by_model(Incumbent& incumbent, Goal goal);

// The same by differences, without constraints. Nothing if they have failed, as on a kink.
Task<std::optional<Descent>> descend_by_gradients(Incumbent& incumbent, Goal goal);

// The same for many real variables and no constraints.
Task<Descent> descend_by_diagonal(Incumbent& incumbent, Goal goal);

// Cuts its way into a kink with tangent planes. Nothing if they cannot show it to be a minimiser.
Task<std::optional<Ending>> descend_by_planes(Incumbent& incumbent, const double* cutoff);

// Tries the planes, and else runs clouds over the real variables, one after another, until one
// stays where it started.
Task<Ending> descend_along_kink(Incumbent& incumbent, const double* cutoff);

// Makes one poll at the incumbent's step, and updates the step. Returns whether it moved.
Task<bool> poll_once(Incumbent& incumbent);

}  // namespace glods::detail
