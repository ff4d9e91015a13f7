// A local solver only steps. One loop, `drive`, decides whether its search goes on.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "evaluate/incumbent.hpp"

namespace glods::detail {

enum class Ending : std::uint8_t {
  arrived,    // The solver has nothing more to gain.
  located,    // It has arrived roughly, and the check can wait.
  failed,     // Its model does not fit the function.
  suspended,  // It is unlikely to get below the cutoff, so it was left unfinished.
  abandoned,  // It is getting nowhere, and the run has better than it could ever reach.
  merged,     // It has met another search, or a known minimiser.
};

// What a solver reports after a step, which has moved its incumbent if it could.
struct Step {
  std::optional<Ending> ending = std::nullopt;
  // The lowest value that it may still reach. Infinite if the rest of its way can wait.
  double reach = -infinity;
  // The lowest that it could reach with the greatest luck, once it has all but stopped gaining.
  double utmost = -infinity;
  bool is_alone = false;     // It must keep to its own path, whomever it meets.
  Vector aim = Vector();     // Where it expects to end, if it can tell.
  double spread = 0;         // The size of its population, if it moves one and not a point.
  bool is_held_off = false;  // That population presses against a taboo.
};

class LocalSolver {
 public:
  LocalSolver() = default;
  LocalSolver(const LocalSolver&) = delete;
  LocalSolver& operator=(const LocalSolver&) = delete;
  virtual ~LocalSolver() = default;

  virtual Task<Step> step() = 0;
  // One that is made of others hears what they report, and may go on with the next.
  virtual void review(Step& /*step*/) {}
  // Over the real axes, up to a factor. Empty if it has no model.
  [[nodiscard]] virtual Matrix hessian() const { return {}; }
};

using Steps = std::unique_ptr<LocalSolver>;

// What knows of the other searches. This base class lets a descent run to its end.
class Supervisor {
 public:
  Supervisor() = default;
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;
  virtual ~Supervisor() = default;

  static const Supervisor& nobody() {
    static const Supervisor supervisor;
    return supervisor;
  }

  // Whether the search may have met another. Only then is merges() worth its evaluations.
  virtual bool is_challenged(const Step& /*step*/) { return false; }
  virtual Task<bool> merges() { co_return false; }
  [[nodiscard]] virtual bool suspends(double /*reach*/) const { return false; }
  // Whether the run has found a lower value than this.
  [[nodiscard]] virtual bool has_beaten(double /*value*/) const { return false; }
};

inline Task<Ending> drive(LocalSolver& solver, Supervisor& supervisor) {
  while (true) {
    Step step = co_await solver.step();
    solver.review(step);
    if (supervisor.is_challenged(step)) {
      const bool has_merged = co_await supervisor.merges();
      if (has_merged) co_return Ending::merged;
    }
    if (step.ending) co_return *step.ending;
    if (supervisor.has_beaten(step.utmost)) co_return Ending::abandoned;
    if (step.reach > -infinity && supervisor.suspends(step.reach)) co_return Ending::suspended;
  }
}

}  // namespace glods::detail
