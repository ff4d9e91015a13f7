#include "methods/verification.hpp"

#include <algorithm>

#include "evaluate/noise_probe.hpp"
#include "methods/by_gradient.hpp"
#include "methods/by_value.hpp"
#include "methods/noisy.hpp"
#include "methods/noisy_lattice.hpp"
#include "methods/outputs.hpp"
#include "methods/residual_error.hpp"
#include "methods/steps/poll.hpp"

namespace glods::detail {
namespace {

class Verifier {
 public:
  Verifier(Incumbent& incumbent, Matrix& hessian, Supervisor& supervisor)
      : incumbent_(incumbent),
        noise_(incumbent.evaluator().noise),
        hessian_(hessian),
        supervisor_(supervisor),
        // In fewer variables, the other checks can follow any valley.
        watch_(incumbent, supervisor, incumbent.evaluator().domain.real_dimension() > 2),
        has_reals_(incumbent.evaluator().domain.real_dimension() > 0) {}

  Task<Verification> run() {
    for (; ending_ == Ending::arrived; ++round_) {
      if (has_reals_ && noise_.needs_reading(incumbent_.value())) co_await probe_noise(incumbent_);
      if (suits_value_check()) {
        const Verification verification =
            co_await verify_by_value(incumbent_, hessian_, supervisor_);
        if (verification.ending != Ending::failed) co_return verification;
        watch_.switch_off();
        is_kinked_ = true;
      }
      if (has_reals_ && noise_.is_coarse(incumbent_.value())) {
        const std::optional<Verification> verification =
            co_await verify_under_noise(incumbent_, hessian_, supervisor_);
        if (verification) co_return *verification;
        continue;
      }
      const bool is_done = co_await make_round();
      if (is_done) break;
      if (!watch_.has_seen_crawl()) continue;
      ending_ = Ending::arrived;
      if (!noise_.is_given()) co_await probe_noise(incumbent_);
    }
    if (is_at_resolution_ && incumbent_.natural_zoom() < 1e3 * incumbent_.zoom()) {
      inspection_.row.standing = Standing::unresolved;
    }
    co_return Verification{.ending = ending_, .inspection = inspection_};
  }

 private:
  [[nodiscard]] bool suits_value_check() const {
    const double value = incumbent_.value();
    const bool jitters = noise_.is_jitter(value) && (round_ > 0 || noise_.is_coarse(value));
    return watch_.is_on() && (jitters || watch_.has_seen_crawl());
  }

  Task<bool> make_round() {
    const bool is_sure = co_await look();
    const bool is_noise = co_await blame_noise();
    if (is_noise || !is_sure) co_return false;
    if (inspection_.shape == Shape::finer && has_zoomed_on_kink()) {
      incumbent_.zoom_out(Accuracy::span);
      inspection_.shape = Shape::irregular;
      inspection_.tolerance = Accuracy::span * last_rise_;
    }
    last_rise_ = inspection_.shape == Shape::finer ? inspection_.tolerance : 0;
    if (inspection_.shape == Shape::finer) {
      co_await zoom_in(1 / Accuracy::span);
      co_return false;
    }
    // Where f jitters, that is a likelier cause than a kink.
    if (inspection_.shape == Shape::irregular && !is_kinked_ &&
        noise_.is_jitter(incumbent_.value())) {
      noise_.record({.level = std::abs(incumbent_.value()),
                     .deviation = noise_.deviation(incumbent_.value()),
                     .is_coarse = true});
      co_return false;
    }
    // A search that keeps finding small ways down is probably on a kink too.
    if (inspection_.shape == Shape::irregular || (is_on_slope() && round_ % 16 == 15)) {
      co_await follow_kink();
      if (ending_ != Ending::arrived || inspection_.shape == Shape::finer) co_return false;
    }
    if (!is_on_slope()) {
      const bool passed = co_await passes_poll();
      if (passed) co_return co_await conclude();
      incumbent_.set_step(8 * width());
    }
    co_await go_down();
    co_return false;
  }

  // Just beside a kink f is smooth from close up, as in a tiny basin. But each zoom then shrinks
  // the rise only in proportion. A range that dwarfs its variable is zoomed through all the same.
  [[nodiscard]] bool has_zoomed_on_kink() const {
    const double shrinkage = last_rise_ / inspection_.tolerance / Accuracy::span;
    return shrinkage > 0.25 && shrinkage < 4 && may_zoom_ &&
           Accuracy::span * incumbent_.zoom() <= 1.01 * incumbent_.natural_zoom();
  }

  Task<bool> conclude() {
    const bool agrees = co_await estimate_error(incumbent_, hessian_, inspection_);
    if (agrees || !may_zoom_) co_return true;
    co_await zoom_in(1 / Accuracy::span);
    co_return false;
  }

  Task<bool> blame_noise() {
    const Shape shape = inspection_.shape;
    const bool is_suspect = shape == Shape::irregular || inspection_.is_level ||
                            (shape == Shape::finer && !inspection_.is_smooth) ||
                            (is_on_slope() && round_ >= 3);
    if (!has_reals_ || !is_suspect || std::exchange(has_probed_, true) ||
        !noise_.allows_reading()) {
      co_return false;
    }
    co_return co_await probe_noise(incumbent_);
  }

  Task<> zoom_in(double factor) {
    incumbent_.set_step(width());
    may_zoom_ = incumbent_.zoom_in(factor);
    is_at_resolution_ = !may_zoom_ && incumbent_.zoom() < 1;
    if (!may_zoom_) co_return;
    has_probed_ = false;
    round_ = idle_rounds_ = 0;
    co_await go_down();
  }

  [[nodiscard]] double width() const { return incumbent_.accuracy().stencil(); }
  [[nodiscard]] bool is_on_slope() const { return inspection_.shape == Shape::slope; }

  // Whether the incumbent has fallen from there by more than an error of xtol / 1000 would explain.
  [[nodiscard]] bool has_gained(double before) const {
    return before - incumbent_.value() >
           incumbent_.margin_at(before) + tie_of(inspection_.tolerance);
  }

  // Returns false if it must look again before it trusts what it has seen.
  Task<bool> look() {
    const double before = incumbent_.value();
    if (has_reals_) {
      inspection_ = co_await inspect(incumbent_, hessian_, may_zoom_);
    }
    if (!has_gained(before)) ++idle_rounds_;
    if (inspection_.is_tentative && !is_on_slope() && second_looks_++ < 2) co_return false;
    // Along the floor of a level valley, rounding alone keeps offering lower points.
    if (is_on_slope() && idle_rounds_ > 4) inspection_.shape = Shape::flat;
    if (inspection_.shape != Shape::flat || !has_gained(before)) co_return true;
    // Just off the floor of a curved valley, the walls hide its slope.
    inspection_.shape = Shape::slope;
    co_return round_ % 4 == 3;
  }

  Task<> follow_kink() {
    const Vector start = incumbent_.point();
    ending_ = co_await descend_nonsmooth(incumbent_, watch_);
    const double factor = incumbent_.natural_zoom() / incumbent_.zoom();
    if (ending_ == Ending::arrived && incumbent_.zoom_in(factor)) {
      ending_ = co_await descend_nonsmooth(incumbent_, watch_);
    }
    if (ending_ != Ending::arrived) co_return;
    // What stopped the model may have been left behind.
    if ((incumbent_.point() - start).norm() > width()) {
      inspection_ = co_await inspect(incumbent_, hessian_, may_zoom_);
    }
    if (is_on_slope() && round_ >= 15) inspection_.shape = Shape::irregular;
  }

  // Whether a complete poll at xtol has failed, after no more than a few small moves.
  Task<bool> passes_poll() {
    const double inspected = incumbent_.value();
    for (int poll = 0; poll < 4; ++poll) {
      const double before = incumbent_.value();
      incumbent_.set_step(incumbent_.accuracy().step());
      co_await poll_once(incumbent_);
      if (before - incumbent_.value() > incumbent_.margin_at(before) / 8) continue;
      co_return inspection_.shape == Shape::irregular || !has_gained(inspected);
    }
    co_return false;
  }

  Task<> go_down() {
    // A way down that the model keeps missing is a valley narrower than its last resolution.
    const double narrowing = is_on_slope() ? std::pow(0.01, std::min(round_, 2)) : 1;
    const double step =
        std::max(narrowing * width() / 4, 4 * incumbent_.evaluator().domain.resolution());
    Descent descent = co_await descend(incumbent_, {.step = step, .uses_gradient = false}, watch_);
    ending_ = descent.ending;
    second_looks_ = 0;
    if (descent.hessian.size() > 0) hessian_ = std::move(descent.hessian);
  }

  Incumbent& incumbent_;
  Noise& noise_;
  Matrix& hessian_;
  Supervisor& supervisor_;
  CrawlWatch watch_;
  bool has_reals_;
  bool may_zoom_ = true;
  bool is_kinked_ = false;
  bool is_at_resolution_ = false;
  bool has_probed_ = false;
  Ending ending_ = Ending::arrived;
  Inspection inspection_;
  double last_rise_ = 0;  // The tolerance of the last look, if that led to a zoom.
  int round_ = 0;
  int idle_rounds_ = 0;
  int second_looks_ = 0;
};

}  // namespace

Task<Verification> verify(Incumbent& incumbent, Matrix& hessian, Supervisor& supervisor) {
  const Evaluator& evaluator = incumbent.evaluator();
  if (evaluator.domain.real_dimension() == 0) co_await probe_lattice_noise(incumbent);
  if (evaluator.has_gradients() && evaluator.domain.real_dimension() > 0) {
    const Verification verification = co_await verify_by_gradient(incumbent, hessian, supervisor);
    if (verification.ending != Ending::failed) co_return verification;
    if (evaluator.domain.dimension() > most_modelled_variables) co_return miss(incumbent);
  }
  while (true) {
    Verifier verifier(incumbent, hessian, supervisor);
    Verification verification = co_await verifier.run();
    if (verification.ending != Ending::arrived || !evaluator.noise.is_coarse(incumbent.value()) ||
        evaluator.domain.smooth_dimension() == evaluator.domain.real_dimension()) {
      co_return verification;
    }
    const bool stays = co_await check_noisy_lattice(incumbent, verification.inspection.row);
    verification.inspection.tolerance =
        std::max(verification.inspection.tolerance, incumbent.margin_at(incumbent.value()) / 4);
    if (stays) co_return verification;
  }
}

}  // namespace glods::detail
