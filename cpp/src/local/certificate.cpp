#include "local/certificate.hpp"

namespace glods::detail {
namespace {

class Certifier {
 public:
  Certifier(Incumbent& incumbent, Matrix& hessian, const double* cutoff)
      : incumbent_(incumbent),
        hessian_(hessian),
        cutoff_(cutoff),
        width_(incumbent.accuracy().stencil()) {}

  Task<Certificate> run() {
    for (; ending_ == Ending::arrived; ++round_) {
      const bool is_sure = co_await look();
      if (!is_sure) continue;
      // A search that keeps finding small ways down is probably on a kink too.
      if (inspection_.shape == Shape::irregular || (is_on_slope() && round_ % 16 == 15)) {
        co_await follow_kink();
        if (ending_ != Ending::arrived) break;
      }
      if (!is_on_slope()) {
        const bool passed = co_await passes_poll();
        if (passed) break;
        incumbent_.set_step(8 * width_);
      }
      co_await go_down();
    }
    co_return Certificate{.ending = ending_, .inspection = inspection_};
  }

 private:
  [[nodiscard]] bool is_on_slope() const { return inspection_.shape == Shape::slope; }

  // Whether the incumbent has fallen from there by more than an error of xtol / 1000 would explain.
  [[nodiscard]] bool has_gained(double before) const {
    return before - incumbent_.value() >
           incumbent_.margin_at(before) + 1e-6 * inspection_.tolerance;
  }

  // Returns false if it must look again before it trusts what it has seen.
  Task<bool> look() {
    const double before = incumbent_.value();
    if (incumbent_.run().domain.real_dimension() > 0) {
      inspection_ = co_await inspect(incumbent_, hessian_);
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
    ending_ = co_await descend_along_kink(incumbent_, cutoff_);
    if (ending_ != Ending::arrived) co_return;
    // What stopped the model may have been left behind.
    if ((incumbent_.point() - start).norm() > width_) {
      inspection_ = co_await inspect(incumbent_, hessian_);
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
    Descent descent = co_await descend(incumbent_, {.step = width_ / 4, .cutoff = cutoff_});
    ending_ = descent.ending;
    second_looks_ = 0;
    if (descent.hessian.size() > 0) hessian_ = std::move(descent.hessian);
  }

  Incumbent& incumbent_;
  Matrix& hessian_;
  const double* cutoff_;
  double width_;
  Ending ending_ = Ending::arrived;
  Inspection inspection_;
  int round_ = 0;
  int idle_rounds_ = 0;
  int second_looks_ = 0;
};

}  // namespace

Task<Certificate> certify(Incumbent& incumbent, Matrix& hessian, const double* cutoff) {
  Certifier certifier(incumbent, hessian, cutoff);
  co_return co_await certifier.run();
}

}  // namespace glods::detail
