#include "methods/method.hpp"

#include <array>
#include <cmath>

namespace glods::detail {
namespace {

Task<Step> arrive() { co_return Step{.ending = Ending::arrived}; }

}  // namespace

bool SearchState::may_lead() const {
  constexpr double last_digits = 1e-6;
  const double value = incumbent.value();
  return !supervisor.has_beaten(value - incumbent.evaluator().noise.luck(value) -
                                last_digits * std::abs(value));
}

bool SearchState::may_end_by_value() const {
  // In fewer variables, the checks by derivatives can follow any valley.
  constexpr std::size_t least_variables = 3;
  return incumbent.evaluator().domain.real_dimension() >= least_variables && !has_met_kink;
}

Task<Step> Method::step() { return steps_ ? steps_->step() : arrive(); }

void Method::review(Step& step) {
  if (steps_) steps_->review(step);
  is_located_ = step.ending == Ending::located;
  if (!step.ending && state_.stagnation.is_seen_at(incumbent_)) step.ending = Ending::failed;
}

Matrix Method::hessian() const {
  Matrix own = steps_ ? steps_->hessian() : Matrix();
  return own.size() > 0 ? own : state_.hessian;
}

void Method::take_up_descent() {
  if (const auto goal = std::exchange(state_.descent, std::nullopt)) {
    steps_ = make_descent(incumbent_, *goal);
  }
}

void Method::end_steps() {
  // After its first descent, the loop has taken the Hessian, and may have had to drop it.
  if (!is_located_) state_.hessian = hessian();
  is_located_ = false;
  steps_.reset();
}

Kind first_kind(const SearchState& state) {
  const Evaluator& evaluator = state.incumbent.evaluator();
  if (state.launch.kind) return *state.launch.kind;
  return state.may_forecast ? Kind::forecast : evaluator.job().first_method(evaluator);
}

std::unique_ptr<Method> make_method(Kind kind, SearchState& state) {
  // In the order of Kind.
  constexpr std::array makers = {make_smooth,     make_gradient, make_noisy,    make_nonsmooth,
                                 make_population, make_fit,      make_roots,    make_constrained,
                                 make_saddle,     make_flow,     make_external, make_forecast};
  return makers.at(static_cast<std::size_t>(kind))(state);
}

Row miss(const Incumbent& incumbent) {
  const auto reals = static_cast<Index>(incumbent.evaluator().domain.real_dimension());
  return {.error = Vector::Constant(reals, Accuracy::usual_vicinity), .standing = Standing::miss};
}

Row doubt(const Incumbent& incumbent) {
  Row row = miss(incumbent);
  row.is_doubtful = incumbent.evaluator().outputs.is_feasible(incumbent.reply().evaluation);
  return row;
}

Verdict fall_back_on_values(SearchState& state) {
  const Incumbent& incumbent = state.incumbent;
  const Evaluator& evaluator = incumbent.evaluator();
  if (!evaluator.is_solution(incumbent.reply().evaluation) || !state.may_lead()) {
    return Verdict::accept(doubt(incumbent));
  }
  state.descent = {.step = incumbent.accuracy().arrival()};
  return Verdict::hand_over(Kind::smooth);
}

}  // namespace glods::detail
