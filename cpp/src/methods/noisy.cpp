// The method under noise, and in valleys that are all but level: Newton's steps on differences that
// are wide enough to stand clear of the noise. It hands back at a level of f where the noise is not
// known.
#include <algorithm>
#include <memory>

#include "methods/noisy_checks.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

constexpr int most_checks = 40;
constexpr int most_kinks = 2;

// Jitter is far below f's own size, so the differences can afford many digits, and stay short.
NewtonSteps::Plan plan_for_value(const Incumbent& incumbent, double tolerance) {
  constexpr double margins_of_signal = 30;
  constexpr double part_of_tolerance = 0.01;
  // A new span costs two points, so a width may be a third of the best one, or five times that.
  constexpr Interval slack = {.lower = 1.0 / 9, .upper = 25};
  // A wider span would leave the floor of a bent valley.
  constexpr double widest = 0.02;
  const double margin = incumbent.margin().width;
  tolerance = std::max(tolerance, 2 * margin);
  const double signal = std::max({margins_of_signal * margin, part_of_tolerance * tolerance, tiny});
  return {.tolerance = tolerance,
          .spacing = {.signal = {.lower = signal, .upper = signal},
                      .slack = slack,
                      .range = {.lower = incumbent.accuracy().step(), .upper = widest}},
          .order = Order::forward,
          .redraws = false};
}

// Coarse noise leaves a basin hardly wider than the differences, so they make do with one digit.
NewtonSteps::Plan plan_for_regression(const Incumbent& incumbent) {
  // In deviations. More than this gains nothing that would show.
  constexpr double greatest_signal = 1000;
  // Beyond this width, the error from f's higher derivatives outweighs what it gains on the noise.
  constexpr double safe_width = 3e-3;
  constexpr Interval slack = {.lower = 0.5, .upper = 3};
  // A direction that shows no curvature over this part of the box is flat.
  constexpr double widest = 0.3;
  const double margin = incumbent.evaluator().margin(incumbent.reply()).width;
  const double deviation = std::max(margin / Noise::significance, tiny);
  return {.tolerance = margin,
          .spacing = {.signal = {.lower = clear_curvature / slack.lower * deviation,
                                 .upper = greatest_signal * deviation},
                      .preferred = safe_width,
                      .slack = slack,
                      .range = {.lower = incumbent.accuracy().stencil(), .upper = widest}},
          .order = Order::central,
          .redraws = true};
}

class Noisy final : public Method {
 public:
  explicit Noisy(SearchState& state) : Method(state) {
    assert(has_reals(incumbent_));
    const double value = incumbent_.value();
    const bool is_drowned = evaluator_.noise.is_coarse(value) && !evaluator_.noise.is_jitter(value);
    ends_by_value_ = state.may_end_by_value() && !is_drowned;
    begin_steps();
  }

  void review(Step& step) override {
    if (!step.ending && !ends_by_value_ && !is_noise_known()) step.ending = Ending::failed;
  }

  Task<Verdict> check(Ending ending) override {
    return ends_by_value_ ? end_by_value(ending) : end_by_regression(ending);
  }

 private:
  void begin_steps() {
    auto steps =
        std::make_unique<NewtonSteps>(incumbent_, state_.hessian, [this] { return plan(); });
    newton_ = steps.get();
    steps_ = std::move(steps);
  }

  [[nodiscard]] NewtonSteps::Plan plan() const {
    return ends_by_value_
               ? plan_for_value(incumbent_, state_.stagnation.tolerance(incumbent_.value()))
               : plan_for_regression(incumbent_);
  }

  [[nodiscard]] bool is_noise_known() const {
    const double value = incumbent_.value();
    return evaluator_.noise.is_coarse(value) &&
           (evaluator_.noise.is_given() || evaluator_.noise.is_known(value));
  }

  // Far outside a focus, the warp bends a straight valley so sharply that it may seem to end.
  [[nodiscard]] bool is_squeezed() const {
    for (Index number = 0; const Axis& axis : evaluator_.domain.axes()) {
      if (axis.is_remote(incumbent_.point()[number++]) && !axis.is_open()) return true;
    }
    return false;
  }

  // Steep walls make the curvature along a valley seem too high, and what is left to gain too low.
  // So it goes on the way that it has come, as in Hooke and Jeeves's pattern move.
  Task<bool> falls_further(double tolerance) {
    constexpr double part_of_way = 0.25;
    const Margin margin = incumbent_.margin().widened(tolerance);
    Vector way = part_of_way * (incumbent_.point() - std::exchange(start_, incumbent_.point()));
    for (bool pays = !way.isZero(0); pays; way *= 2) {
      Vector point = incumbent_.point() + way;
      make_admissible(evaluator_.domain, point);
      const Reply reply = co_await evaluator_.value(point);
      pays = margin.is_lower(reply.value) && reply.value < incumbent_.value();
      if (pays) incumbent_.move_to(reply);
    }
    const bool falls = margin.is_lower(incumbent_.value());
    if (falls) begin_steps();
    co_return falls;
  }

  Task<Verdict> end_by_value(Ending ending) {
    Verdict verdict = Verdict::hand_back();
    const NewtonSteps::Plan plan = this->plan();
    if (ending == Ending::arrived && plan.tolerance > 0) {
      const bool falls = co_await falls_further(plan.tolerance);
      if (falls) co_return Verdict::go_on();
      verdict = co_await check_by_value(incumbent_, state_.hessian, plan);
    }
    if (verdict.word == Verdict::Word::accept && is_squeezed() && !state_.may_lead()) {
      co_return Verdict::accept(doubt(incumbent_));
    }
    state_.has_met_kink = verdict.word == Verdict::Word::hand_back;
    co_return verdict;
  }

  Task<Verdict> end_by_regression(Ending ending) {
    if (std::exchange(is_away_, false)) ending = Ending::failed;
    if (++checks_ > most_checks) co_return Verdict::accept(unsettled_row(incumbent_));
    if (!is_noise_known()) co_return Verdict::hand_back();
    if (ending != Ending::arrived) co_return Verdict::go_on();
    if (evaluator_.noise.needs_reading(incumbent_.value())) co_return Verdict::hand_back();
    const NewtonSteps::Plan plan = this->plan();
    const Verdict verdict = co_await check_by_regression(incumbent_, *newton_, plan, kinks_ > 0);
    if (verdict.word != Verdict::Word::hand_over) co_return verdict;
    is_away_ = kinks_++ < most_kinks;
    co_return is_away_ ? verdict : Verdict::go_on();
  }

  const NewtonSteps* newton_ = nullptr;
  Vector start_ = incumbent_.point();
  bool ends_by_value_ = false;
  bool is_away_ = false;  // Another method has the incumbent, and the model will no longer fit it.
  int checks_ = 0;
  int kinks_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_noisy(SearchState& state) { return std::make_unique<Noisy>(state); }

}  // namespace glods::detail
