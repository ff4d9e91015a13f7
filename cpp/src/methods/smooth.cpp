// The method for one number: a descent by quadratic models, and then second differences, a Newton
// step and a complete poll. It finds out when f is no smooth bowl, and hands over accordingly.
#include <algorithm>
#include <cmath>

#include "methods/inspection.hpp"
#include "methods/method.hpp"
#include "methods/residual_error.hpp"
#include "methods/steps/poll.hpp"

namespace glods::detail {
namespace {

// A search that has found a way down in this many rounds suspects noise, and in that many a kink.
constexpr int rounds_before_noise = 3;
constexpr int rounds_before_kink = 16;
// After this many looks without a gain, what still passes for a slope is rounding.
constexpr int most_idle_rounds = 4;
constexpr int most_second_looks = 2;
// The polls at xtol that may still move it a little.
constexpr int most_last_polls = 4;
// Another one follows if the last has gained more than this part of the margin, which is two of the
// value's last bits.
constexpr double least_poll_gain = 1.0 / 8;
// After a poll has failed the check, the next descent sets out with a step of this many stencils.
constexpr double restart_stencils = 8;
// A further descent goes down to this part of the stencil. On a slope that part shrinks by that
// factor in each of two rounds, but the step spans at least a few of the numbers.
constexpr double final_part = 0.25;
constexpr double narrowing = 0.01;
constexpr double least_resolutions = 4;

class Smooth final : public Method {
 public:
  explicit Smooth(SearchState& state)
      : Method(state),
        noise_(evaluator_.noise),
        has_reals_(evaluator_.domain.real_dimension() > 0) {
    assert(incumbent_.value() < infinity);
    take_up_descent();
  }

  Task<Verdict> check(Ending /*ending*/) override {
    end_steps();
    const Awaited awaited = std::exchange(awaited_, Awaited::descent);
    std::optional<Verdict> verdict;
    if (awaited == Awaited::nothing && !has_reals_) co_await read_lattice_noise();
    if (state_.stagnation.is_seen()) {
      if (!noise_.is_given()) co_await incumbent_.read_noise();
    } else if (awaited == Awaited::kink || awaited == Awaited::zoomed_kink) {
      verdict = co_await go_on_from_kink(awaited);
    }
    while (!verdict) verdict = co_await make_round();
    co_return *verdict;
  }

 private:
  enum class Awaited : std::uint8_t { nothing, descent, kink, zoomed_kink };

  Verdict hand_over(Kind kind, Awaited awaited) {
    if (kind != Kind::nonsmooth) state_.stagnation.pause();
    awaited_ = awaited;
    return Verdict::hand_over(kind);
  }

  // A lattice shows no sign of noise but that nearly every point is a minimiser.
  Task<> read_lattice_noise() {
    const double value = incumbent_.value();
    const bool is_wanted = noise_.needs_reading(value) ||
                           (!noise_.is_coarse(value) && evaluator_.allows_noise_reading());
    if (is_wanted) co_await incumbent_.read_noise();
  }

  [[nodiscard]] bool needs_wider_differences() const {
    const double value = incumbent_.value();
    const bool is_stuck = state_.stagnation.is_seen() || (noise_.is_jitter(value) && round_ > 0);
    return has_reals_ && (noise_.is_coarse(value) || (is_stuck && state_.may_end_by_value()));
  }

  // Here and below, no verdict means that another round must follow.
  Task<std::optional<Verdict>> make_round() {
    ++round_;
    if (state_.may_end_by_value()) state_.stagnation.watch(incumbent_);
    if (has_reals_ && noise_.needs_reading(incumbent_.value())) co_await incumbent_.read_noise();
    if (needs_wider_differences()) co_return hand_over(Kind::noisy, Awaited::descent);
    const bool is_sure = co_await look();
    const bool is_noise = co_await blame_noise();
    if (is_noise || !is_sure) co_return std::nullopt;
    if (shape() == Shape::finer && !inspection_.is_smooth && state_.is_at_tip()) {
      inspection_.row.shape = Shape::irregular;
      inspection_.row.tolerance *= Accuracy::span;
    }
    if (shape() == Shape::finer) co_return zoom_in();
    // Where f jitters, that is a likelier cause than a kink.
    if (shape() == Shape::irregular && !state_.has_met_kink &&
        noise_.is_jitter(incumbent_.value())) {
      evaluator_.mark_noise_as_coarse(incumbent_.value());
      co_return std::nullopt;
    }
    if (shape() == Shape::irregular ||
        (shape() == Shape::slope && (round_ + 1) % rounds_before_kink == 0)) {
      kink_start_ = incumbent_.point();
      co_return hand_over(Kind::nonsmooth, Awaited::kink);
    }
    co_return co_await end_round();
  }

  Task<std::optional<Verdict>> go_on_from_kink(Awaited awaited) {
    if (awaited == Awaited::kink && incumbent_.zoom_to_nature()) {
      co_return hand_over(Kind::nonsmooth, Awaited::zoomed_kink);
    }
    // What stopped the model may have been left behind.
    if ((incumbent_.point() - kink_start_).norm() > width()) {
      inspection_ = co_await inspect(incumbent_, state_.hessian, may_zoom_);
    }
    if (shape() == Shape::slope && round_ + 1 >= rounds_before_kink) {
      inspection_.row.shape = Shape::irregular;
    }
    if (shape() == Shape::finer) co_return std::nullopt;
    co_return co_await end_round();
  }

  Task<std::optional<Verdict>> end_round() {
    if (shape() == Shape::slope) co_return go_down();
    const bool has_passed = co_await passes_poll();
    if (!has_passed) {
      incumbent_.set_step(restart_stencils * width());
      co_return go_down();
    }
    const bool agrees = co_await estimate_error(incumbent_, state_.hessian, inspection_);
    if (!agrees && may_zoom_) co_return zoom_in();
    if (is_at_resolution_ &&
        incumbent_.natural_zoom() < square(Accuracy::span) * incumbent_.zoom()) {
      inspection_.row.standing = Standing::unresolved;
    }
    co_return Verdict::accept(inspection_.row);
  }

  Task<bool> blame_noise() {
    const bool is_suspect = shape() == Shape::irregular || inspection_.row.is_level ||
                            (shape() == Shape::finer && !inspection_.is_smooth) ||
                            (shape() == Shape::slope && round_ >= rounds_before_noise);
    if (!has_reals_ || !is_suspect || std::exchange(has_probed_, true) ||
        !evaluator_.allows_noise_reading()) {
      co_return false;
    }
    co_return co_await incumbent_.read_noise();
  }

  std::optional<Verdict> zoom_in() {
    incumbent_.set_step(width());
    may_zoom_ = incumbent_.zoom_in(1 / Accuracy::span);
    is_at_resolution_ = !may_zoom_ && incumbent_.zoom() < 1;
    if (!may_zoom_) return std::nullopt;
    has_probed_ = false;
    round_ = idle_rounds_ = 0;
    return go_down();
  }

  [[nodiscard]] double width() const { return incumbent_.accuracy().stencil(); }
  [[nodiscard]] Shape shape() const { return inspection_.row.shape; }

  // Whether the incumbent has fallen from there by more than an error of xtol / 1000 would explain.
  [[nodiscard]] bool has_gained(double before) const {
    return incumbent_.margin().widened(tie_of(inspection_.row.tolerance)).is_higher(before);
  }

  // Returns false if it must look again before it trusts what it has seen.
  Task<bool> look() {
    const double before = incumbent_.value();
    if (has_reals_) inspection_ = co_await inspect(incumbent_, state_.hessian, may_zoom_);
    if (!has_gained(before)) ++idle_rounds_;
    if (inspection_.is_tentative && shape() != Shape::slope &&
        second_looks_++ < most_second_looks) {
      co_return false;
    }
    if (shape() == Shape::slope && idle_rounds_ > most_idle_rounds) {
      inspection_.row.shape = Shape::flat;
    }
    if (shape() != Shape::flat || !has_gained(before)) co_return true;
    // Just off the floor of a curved valley, the walls hide its slope.
    inspection_.row.shape = Shape::slope;
    co_return (round_ + 1) % most_idle_rounds == 0;
  }

  Task<bool> passes_poll() {
    const double inspected = incumbent_.value();
    for (int poll = 0; poll < most_last_polls; ++poll) {
      const double before = incumbent_.value();
      incumbent_.set_step(incumbent_.accuracy().step());
      co_await poll_once(incumbent_);
      if (before - incumbent_.value() > least_poll_gain * incumbent_.margin().width) continue;
      co_return shape() == Shape::irregular || !has_gained(inspected);
    }
    co_return false;
  }

  Verdict go_down() {
    // A way down that the model keeps missing is a valley narrower than its last resolution.
    const double part = shape() == Shape::slope ? std::pow(narrowing, std::min(round_, 2)) : 1;
    const double resolution = std::max(width(), incumbent_.accuracy().allowance());
    const double step = std::max(part * final_part * resolution,
                                 least_resolutions * evaluator_.domain.resolution());
    steps_ = make_descent(incumbent_, {.step = step, .uses_gradient = false});
    second_looks_ = 0;
    return Verdict::go_on();
  }

  const Noise& noise_;
  bool has_reals_;
  bool may_zoom_ = true;
  bool is_at_resolution_ = false;
  bool has_probed_ = false;
  Awaited awaited_ = Awaited::nothing;
  Inspection inspection_;
  Vector kink_start_;
  int round_ = -1;
  int idle_rounds_ = 0;
  int second_looks_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_smooth(SearchState& state) { return std::make_unique<Smooth>(state); }

}  // namespace glods::detail
