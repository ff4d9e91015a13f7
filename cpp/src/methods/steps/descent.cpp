#include "methods/steps/descent.hpp"

#include <algorithm>

#include "methods/steps/poll.hpp"

namespace glods::detail {
namespace {

// With fewer variables, a full quadratic model costs no more than a gradient and a line search.
constexpr double least_gradient_variables = 3;
// With more, a model step takes milliseconds, and its n^2 / 2 unknowns are never learnt.
constexpr double most_coupled_variables = 40;

class DirectSearch final : public LocalSolver {
 public:
  DirectSearch(Incumbent& incumbent, double final_step)
      : incumbent_(incumbent), final_step_(final_step) {}

  Task<Step> step() override {
    const bool is_fine = incumbent_.step() <= final_step_;
    const bool has_moved = co_await poll_once(incumbent_);
    co_return is_fine && !has_moved ? Step{.ending = Ending::arrived} : Step{};
  }

 private:
  Incumbent& incumbent_;
  double final_step_;
};

Task<Ending> descend_by_polls(Incumbent& incumbent, double final_step, Supervisor& supervisor) {
  DirectSearch solver(incumbent, final_step);
  co_return co_await drive(solver, supervisor);
}

// At this step or below, a poll moves each integer variable by one.
double integer_step(const Domain& domain) {
  double finest = 1;
  for (std::size_t axis = domain.real_dimension(); axis < domain.dimension(); ++axis) {
    finest = std::min(finest, domain.axis(axis).spacing());
  }
  return finest;
}

// Model steps with rounding, down to the spacing of the coarsest variable that they move.
Task<Ending> descend_over_integers(Incumbent& incumbent, Supervisor& supervisor) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Domain& domain = evaluator.domain;
  double coarsest = 0;
  for (std::size_t axis = domain.real_dimension(); axis < domain.smooth_dimension(); ++axis) {
    coarsest = std::max(coarsest,
                        domain.axis(axis).spacing(incumbent.point()[static_cast<Index>(axis)], 1));
  }
  if (coarsest == 0 || incumbent.step() < 2 * coarsest || !evaluator.settings.model ||
      domain.constrained()) {
    co_return Ending::arrived;
  }
  const Goal goal = {.step = coarsest, .moves_integers = true};
  const Descent descent = co_await descend_by_model(incumbent, goal, supervisor);
  incumbent.set_step(coarsest);
  co_return descent.ending;
}

// The model looks over ripples, and is quickest in a bowl. A search that it has not ended soon is
// in a valley, where gradients are quicker. Workers can take those side by side, so then it gives
// way after one step for each variable.
Task<Descent> descend_over_reals(Incumbent& incumbent, Goal goal, Supervisor& supervisor) {
  const Evaluator& evaluator = incumbent.evaluator();
  const auto size = static_cast<double>(evaluator.domain.real_dimension());
  if (evaluator.has_gradients() && goal.uses_gradient) {
    Descent descent = co_await descend_by_given_gradient(incumbent, goal, supervisor);
    // Verification finds out why, and what else to try.
    if (descent.ending == Ending::failed) descent.ending = Ending::arrived;
    co_return descent;
  }
  if (!evaluator.domain.constrained() && size > most_coupled_variables) {
    co_return co_await descend_by_limited_memory(incumbent, goal, supervisor);
  }
  if (!evaluator.domain.constrained() && size >= least_gradient_variables &&
      (!evaluator.noise.is_coarse(incumbent.value()) ||
       evaluator.noise.is_jitter(incumbent.value()))) {
    Goal opening = goal;
    opening.most_steps = (evaluator.is_parallel() ? 1 : evaluator.tuning.model_steps) * (size + 1);
    Descent descent = co_await descend_by_model(incumbent, opening, supervisor);
    if (descent.ending == Ending::failed) {
      descent = co_await descend_by_bfgs(incumbent, goal, supervisor);
    }
    if (descent.ending != Ending::failed) co_return descent;
  }
  co_return co_await descend_by_model(incumbent, goal, supervisor);
}

}  // namespace

Task<Descent> descend(Incumbent& incumbent, Goal goal, Supervisor& supervisor) {
  const Domain& domain = incumbent.evaluator().domain;
  const bool has_reals = domain.real_dimension() > 0;
  Descent descent;
  if (domain.smooth_dimension() > domain.real_dimension()) {
    descent.ending = co_await descend_over_integers(incumbent, supervisor);
    if (descent.ending == Ending::merged) co_return descent;
  }
  if (!has_reals || !incumbent.evaluator().settings.model) {
    const double step = has_reals ? goal.step : integer_step(domain);
    descent.ending = co_await descend_by_polls(incumbent, step, supervisor);
    co_return descent;
  }
  if (domain.real_dimension() == domain.dimension()) {
    co_return co_await descend_over_reals(incumbent, goal, supervisor);
  }
  // The two kinds of variable take turns, until the integers have nothing to add.
  for (bool first = true;; first = false) {
    const double before = incumbent.value();
    const double step = incumbent.step();
    descent.ending = co_await descend_by_polls(incumbent, integer_step(domain), supervisor);
    if (descent.ending == Ending::merged) co_return descent;
    if (!first && incumbent.value() >= before - incumbent.margin_at(before)) co_return descent;
    incumbent.set_step(first ? step : std::max(incumbent.step(), integer_step(domain) / 4));
    descent = co_await descend_over_reals(incumbent, goal, supervisor);
    if (descent.ending != Ending::arrived) co_return descent;
  }
}

}  // namespace glods::detail
