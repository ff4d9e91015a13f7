#include "methods/texture.hpp"

#include <algorithm>
#include <bit>

namespace glods::detail {
namespace {

constexpr double span = Accuracy::span;

// The lowest bit that is set. A difference of large numbers has few bits, and errors of this size.
double grain_of(double value) {
  if (value == 0 || !std::isfinite(value)) return infinity;
  int exponent = 0;
  const auto bits =
      static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(value), &exponent), 53));
  return std::ldexp(1.0, exponent - 53 + std::countr_zero(bits));
}

// Central differences, in units of their own step.
struct Pair {
  double slope;
  double curvature;
  double grain;
};

class Closer {
 public:
  Closer(Incumbent& incumbent, const Frame& frame, const Stencil& stencil, double value,
         double width)
      : incumbent_(incumbent),
        frame_(frame),
        value_(value),
        width_(width),
        margin_(incumbent.margin_at(value)) {
    stencil.hessian.diagonal().cwiseAbs().maxCoeff(&axis_);
    far_ = {.slope = stencil.gradient[axis_],
            .curvature = stencil.hessian(axis_, axis_),
            .grain = infinity};
    // Rounding moves the points too.
    const double misplacement = 4 * incumbent.evaluator().domain.resolution() / width;
    blur_ = misplacement * (std::abs(far_.slope) + std::abs(far_.curvature) / span);
  }

  Task<CloseUp> run() {
    const Pair near = co_await measure(width_ / span);
    const double size = std::abs(far_.curvature);
    const double expected = far_.curvature / square(span);
    const double excess = std::abs(near.curvature - expected);
    const double skew = std::abs(near.slope - far_.slope / span);
    CloseUp seen = {.skew = size > 0 ? span * std::max(0.0, skew - margin_) / size : 0};
    // A kink within the stencil passes for a high curvature, but not from close up.
    const bool agrees = skew + excess / 2 <= 0.02 * size / span + 2 * margin_;
    const double error = margin_ + blur_ + 4 * near.grain;
    if (agrees &&
        (std::abs(expected) <= 20 * error || excess <= 1e-7 * std::abs(expected) + error)) {
      co_return seen;
    }
    const bool is_quadratic = agrees && excess <= 0.05 * std::abs(expected) + 4 * error;
    if (is_quadratic && frame_.is_curved()) co_return seen;

    const Pair deep = co_await measure(width_ / square(span));
    const double surplus = std::abs(deep.curvature - near.curvature / square(span));
    const double rise = std::abs(near.curvature) / square(span);
    if (is_quadratic) {
      if (surplus > 1e-4 * rise + error) seen.texture = co_await explain(surplus, rise);
    } else if (surplus < 0.3 * rise && rise > error &&
               rise * square(span) > 0.01 * std::abs(expected)) {
      seen.texture = Texture::narrow;
    } else {
      seen.texture = agrees ? Texture::warped : Texture::rough;
    }
    co_return seen;
  }

 private:
  Task<Pair> measure(double distance) {
    const Vector step = Vector::Unit(frame_.tangents().cols(), axis_) * distance;
    Lane& lane = incumbent_.lane();
    lane.submit(view(frame_.along(step)));
    lane.submit(view(frame_.along(-step)));
    const double forward = incumbent_.take(co_await lane.next());
    const double backward = incumbent_.take(co_await lane.next());
    const double grain = std::min({grain_of(forward), grain_of(backward), grain_of(value_)});
    // Round numbers on a plateau or a step say nothing of rounding.
    const bool is_telling = grain < 1e-4 * std::abs(far_.curvature);
    co_return Pair{.slope = (forward - backward) / 2,
                   .curvature = (forward - value_) + (backward - value_),
                   .grain = is_telling ? grain : 0};
  }

  // A parabola hides a small surplus: noise, or the whole landscape of a function in a huge box.
  Task<Texture> explain(double surplus, double rise) {
    const Evaluator& evaluator = incumbent_.evaluator();
    const Pair finest =
        co_await measure(std::max(3e-8 * width_, 16 * evaluator.domain.resolution()));
    const double size = std::abs(finest.curvature);
    if (size > margin_ + 4 * finest.grain && size < 1e-2 * surplus) co_return Texture::narrow;
    if (surplus > 30 * rise) co_return Texture::warped;
    evaluator.noise.record(
        {.level = std::abs(value_), .deviation = surplus / 2, .is_coarse = false});
    co_return Texture::smooth;
  }

  Incumbent& incumbent_;
  const Frame& frame_;
  double value_;
  double width_;
  double margin_;
  double blur_;
  Index axis_ = 0;
  Pair far_{};
};

}  // namespace

bool is_rounded_zero(double value) {
  return std::abs(value) < 1e-12 && std::abs(value) < 1e6 * grain_of(value);
}

Task<CloseUp> look_closer(Incumbent& incumbent, const Frame& frame, const Stencil& stencil,
                          double value, double width) {
  Closer closer(incumbent, frame, stencil, value, width);
  co_return co_await closer.run();
}

Task<double> look_behind(Incumbent& incumbent, const Frame& frame, Vector direction, double value,
                         double width, double far, double near) {
  const double margin = incumbent.margin_at(value);
  const double finest = (frame.is_curved() ? 1e4 : 4) * incumbent.evaluator().domain.resolution();
  double distance = width / span;
  if (std::abs(near * span / far - 1) < 0.01) {
    // It looks straight, so one point where the rise is barely clear will do.
    const double closest = std::max(finest, distance * std::max(100 * margin / near, 1e-6));
    if (closest > distance / 4) co_return 0;
    const Reply reply = co_await incumbent.lane().evaluate(view(frame.off(closest * direction)));
    if (std::abs((reply.value - value) / (near * closest / distance) - 1) < 0.5) co_return 0;
  }
  while (std::abs(near) > 4 * margin && near < infinity && (distance /= span) >= finest) {
    const Reply reply = co_await incumbent.lane().evaluate(view(frame.off(distance * direction)));
    const double rise = reply.value - value;
    // On a constraint, that much may come from how closely the centre was put on it.
    if (rise < -margin - 1e-3 * std::abs(near)) {
      incumbent.take(reply);
      co_return distance;
    }
    if (std::abs(rise * far / square(near) - 1) < 1e-3) break;
    far = std::exchange(near, rise);
  }
  co_return 0;
}

}  // namespace glods::detail
