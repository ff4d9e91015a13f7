// A local solver only steps. One loop, `drive`, decides whether its search goes on.
#pragma once

#include <cstdint>
#include <optional>

#include "evaluate/incumbent.hpp"

namespace glods::detail {

enum class Ending : std::uint8_t {
  arrived,    // The solver has nothing more to gain.
  failed,     // Its model does not fit the function.
  suspended,  // It is unlikely to get below the cutoff, so it was left unfinished.
  merged,     // It has met another search, or a known minimiser.
};

// What a solver reports after a step, which has moved its incumbent if it could.
struct Step {
  std::optional<Ending> ending = std::nullopt;
  // The lowest value that it may still reach. Infinite if the rest of its way can wait.
  double reach = -infinity;
  bool is_striding = false;  // It has not yet had to shorten its steps.
  Vector aim = Vector();     // Where it expects to end, if it can tell.
};

class LocalSolver {
 public:
  LocalSolver() = default;
  LocalSolver(const LocalSolver&) = delete;
  LocalSolver& operator=(const LocalSolver&) = delete;
  virtual ~LocalSolver() = default;

  virtual Task<Step> step() = 0;
};

// What knows of the other searches. This base class lets a descent run to its end.
class Supervisor {
 public:
  Supervisor() = default;
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;
  virtual ~Supervisor() = default;

  // Whether the search may have met another. Only then is merges() worth its evaluations.
  virtual bool is_challenged(const Step& /*step*/) { return false; }
  virtual Task<bool> merges() { co_return false; }
  [[nodiscard]] virtual bool suspends(double /*reach*/) const { return false; }
};

inline Task<Ending> drive(LocalSolver& solver, Supervisor& supervisor) {
  while (true) {
    const Step step = co_await solver.step();
    if (supervisor.is_challenged(step)) {
      const bool has_merged = co_await supervisor.merges();
      if (has_merged) co_return Ending::merged;
    }
    if (step.ending) co_return *step.ending;
    if (step.reach > -infinity && supervisor.suspends(step.reach)) co_return Ending::suspended;
  }
}

}  // namespace glods::detail
