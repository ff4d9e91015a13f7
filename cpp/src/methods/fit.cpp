// The method for residuals: Levenberg-Marquardt steps. Central differences check the slope at their
// end, and steps along the weakest modes rule out a saddle.
#include <algorithm>
#include <cmath>

#include "evaluate/fit_statistics.hpp"
#include "methods/plateau.hpp"
#include "methods/steps/levenberg_marquardt.hpp"
#include "methods/vector_method.hpp"

namespace glods::detail {
namespace {

using Stop = LevenbergMarquardt::Stop;

constexpr int most_fit_rounds = 20;
constexpr int most_fit_probes = 2;
// A gain below this part of the sum of squares is none.
constexpr double least_gain = 1e-9;
// A mode is tried where the model rises by this many tolerances, but within this part of the
// variables' sizes.
constexpr double clear_rise = 1e3;
constexpr double longest_probe = 0.05;
// The residuals are rounded by this part of the model's terms.
constexpr double term_rounding = 8 * epsilon;
// A step is free if the limits deflect it by less than this part.
constexpr double most_deflection = 1e-3;
// Searches that end on the same fit differ by up to this many of the gains that count as none.
constexpr double row_tolerances = 100;

class Fit final : public VectorMethod {
 public:
  explicit Fit(SearchState& state) : VectorMethod(state) {
    assert(evaluator_.job().sums_squares());
  }

  Task<Verdict> check(Ending ending) override {
    if (ending == Ending::abandoned) co_return Verdict::accept(doubt(incumbent_));
    if (ending != Ending::arrived) co_return Verdict::accept(miss(incumbent_));
    if (!jacobian_.is_fresh() || ++round_ > most_fit_rounds) co_return fall_back_on_values(state_);
    const bool is_suspect = solver_->stop() == Stop::stalled || jacobian_.matrix().isZero(0);
    const bool is_due = evaluator_.noise.needs_reading(incumbent_.value());
    if ((is_due || (is_suspect && evaluator_.allows_noise_reading())) &&
        noise_probes_++ < most_fit_probes) {
      const bool has_changed = co_await jacobian_.read_noise();
      if (has_changed) {
        co_await jacobian_.measure();
        co_return go_on();
      }
    }
    const std::optional<FitStatistics> statistics = co_await measure_fit(jacobian_);
    if (!statistics) co_return fall_back_on_values(state_);
    // Junk, as from a solver that has failed, is all noise and has no slope.
    if (jacobian_.is_noisy() && statistics->undetermined == statistics->modes.cols()) {
      co_return Verdict::accept(miss(incumbent_));
    }
    co_return co_await check_slope(*statistics);
  }

 private:
  Steps make_steps() override {
    auto steps = std::make_unique<LevenbergMarquardt>(jacobian_,
                                                      LevenbergMarquardt::draw_for_fit(incumbent_));
    solver_ = steps.get();
    return steps;
  }

  Verdict go_on() {
    solver_->restart();
    return Verdict::go_on();
  }

  [[nodiscard]] double tolerance() const {
    // What the residuals' own rounding, of the size of the model's terms, does to the sum.
    const double rounding =
        term_rounding * (jacobian_.matrix() * jacobian_.patch().magnitudes().asDiagonal()).norm();
    const double sum = incumbent_.value();
    return least_gain * sum + Noise::significance * solver_->margin() +
           rounding * (2 * std::sqrt(sum) + rounding);
  }

  Task<bool> falls_by(Vector step, double gain) {
    const Reading reading = co_await jacobian_.evaluate(step);
    const bool falls = reading.is_sound() && reading.reply.value < incumbent_.value() - gain;
    if (falls) jacobian_.move_to(reading);
    co_return falls;
  }

  Task<Verdict> check_slope(const FitStatistics& statistics) {
    const Patch patch = jacobian_.patch();
    double tolerance = this->tolerance();
    const Vector slopes =
        statistics.modes.transpose() *
        (evaluator_.outputs.are_sketched()
             ? Vector(jacobian_.gradient() / 2)
             : Vector(jacobian_.matrix().transpose() * jacobian_.centre().entries));
    const Index determined = slopes.size() - statistics.undetermined;
    const Vector newton = -statistics.modes.rightCols(determined) * slopes.tail(determined);
    const Vector allowed = patch.step_to(patch.moved(newton));
    const bool is_free = in_working_lengths(allowed - newton).norm() <=
                         most_deflection * in_working_lengths(newton).norm();
    const double promise =
        is_free ? slopes.tail(determined).squaredNorm() : solver_->promise() * incumbent_.value();
    if (is_free && in_working_lengths(newton).norm() < incumbent_.accuracy().allowance()) {
      tolerance += 2 * promise;
    }
    if (is_free && promise > tolerance) {
      const bool falls = co_await falls_by(newton, tolerance / 2);
      if (falls) co_return go_on();
    }
    if (solver_->stop() == Stop::stalled && promise > clear_rise * tolerance) {
      co_return fall_back_on_values(state_);
    }
    Row row = {.error = in_working_lengths(2 * (is_free ? newton : solver_->proposal())),
               .tolerance = jacobian_.is_noisy() ? tolerance : row_tolerances * tolerance,
               .flat = statistics.undetermined,
               .is_level = statistics.undetermined > 0,
               .own = OfFit{.is_sketched = statistics.is_sketched}};
    row.error += in_working_lengths(statistics.modes.rightCols(determined).rowwise().norm()) *
                 std::sqrt(solver_->margin());
    const Index probed = std::min<Index>(slopes.size(), statistics.undetermined + 2);
    for (Index mode = 0; mode < probed; ++mode) {
      const Vector direction = statistics.modes.col(mode);
      const bool is_level = mode < statistics.undetermined;
      const double longest = longest_probe / direction.cwiseQuotient(patch.sizes()).norm();
      const double length =
          is_level ? longest : std::min(longest, std::sqrt(clear_rise * tolerance));
      if (is_level) {
        row.error = row.error.cwiseMax(in_working_lengths(length / longest_probe * direction));
      }
      for (const double sign : {1.0, -1.0}) {
        incumbent_.lane().submit_user_point(patch.moved(sign * length * direction));
      }
    }
    const Reply lowest = co_await incumbent_.lane().lowest_of(2 * static_cast<int>(probed));
    if (const Reading reading = jacobian_.read(lowest);
        reading.is_sound() && lowest.value < incumbent_.value() - tolerance) {
      jacobian_.move_to(reading);
      co_return go_on();
    }
    const bool is_terrace = co_await leave_plateau(jacobian_, statistics.dead, tolerance);
    if (is_terrace) co_return go_on();
    CheckedErrors errors = co_await check_errors(jacobian_, statistics, clear_rise * tolerance);
    set_errors(row, std::move(errors));
    co_return accept(std::move(row));
  }

  LevenbergMarquardt* solver_ = nullptr;
  int round_ = 0;
  int noise_probes_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_fit(SearchState& state) { return std::make_unique<Fit>(state); }

}  // namespace glods::detail
