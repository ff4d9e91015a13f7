#include "evaluate/spans.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// Beyond this width, the error from f's higher derivatives outweighs what it gains on the noise.
constexpr double safe_width = 3e-3;

}  // namespace

double SpanGauge::rise_of(Reply reply) {
  if (reply.value < lowest_.value) lowest_ = reply;
  ties_ += reply.value == value_ || reply.value == incumbent_.evaluator().lowest() ? 1 : 0;
  return reply.value - value_;
}

// The offset, shortened until no limit is in its way, or zero.
double SpanGauge::room(Index tangent, double offset) const {
  const Matrix& tangents = frame_.tangents();
  for (int attempt = 0; attempt < 4; ++attempt) {
    const Vector step =
        frame_.along(offset * Vector::Unit(tangents.cols(), tangent)) - frame_.centre();
    const double bend = (step.head(tangents.rows()) - offset * tangents.col(tangent)).norm();
    if (bend <= (frame_.is_curved() ? 0.5 : 0.02) * std::abs(offset)) return offset;
    offset /= 1.5;
  }
  return 0;
}

Task<Span> SpanGauge::measure(Index tangent, double width) {
  Span span = {.width = width, .offsets = {room(tangent, width), room(tangent, -width)}};
  auto& [first, second] = span.offsets;
  if (first == 0) std::swap(first, second);
  if (first == 0) first = width / 4;
  if (second == 0) second = first / 2;
  for (const double offset : span.offsets) {
    incumbent_.lane().submit(
        view(frame_.along(offset * Vector::Unit(frame_.tangents().cols(), tangent))));
  }
  for (double& rise : span.rises) rise = rise_of(co_await incumbent_.lane().next());
  // Where f fails, it counts as clearly higher.
  for (double& rise : span.rises) rise = rise < infinity ? rise : 2 * clear * deviation_;
  span.curvature =
      2 * square(width) * (span.rises[0] / first - span.rises[1] / second) / (first - second);
  span.slope = span.rises[0] * width / first - span.curvature * first / (2 * width);
  co_return span;
}

Task<Span> SpanGauge::fit(Index tangent, double width) {
  const double narrowest = incumbent_.accuracy().stencil();
  double too_narrow = 0;
  for (int attempt = 0;; ++attempt) {
    width = std::clamp(width, narrowest, widest);
    Span span = co_await measure(tangent, width);
    // What the points themselves show, which is less than the curvature if a limit is close.
    const double signal =
        span.curvature * std::abs(span.offsets[0] * span.offsets[1]) / (square(width) * deviation_);
    if (signal < clear) {
      span.is_flat = width == widest || attempt >= 12;
      if (span.is_flat || has_fallen()) co_return span;
      too_narrow = width;
      width *= signal > clear / 2 ? 1.6 : width > safe_width ? 2.5 : 6;
      continue;
    }
    const double wanted = std::clamp(safe_width, width * std::sqrt(2 * clear / signal),
                                     width * std::sqrt(1000 / signal));
    const double next = std::max({wanted, narrowest, width / 30, 1.3 * too_narrow});
    if (std::abs(std::log(next / width)) < 0.55 || attempt >= 8) co_return span;
    width = next;
  }
}

Task<Matrix> SpanGauge::couple(const std::vector<Span>& spans) {
  const auto size = static_cast<Index>(spans.size());
  Matrix hessian = Matrix::Zero(size, size);
  for (Index first = 0; first < size; ++first) {
    const Span& one = spans[first];
    hessian(first, first) = one.curvature;
    for (Index index = 0; index < 2 * first; ++index) {
      const Vector step = one.offsets[index % 2] * Vector::Unit(size, first) +
                          spans[index / 2].offsets[index % 2] * Vector::Unit(size, index / 2);
      incumbent_.lane().submit(view(frame_.along(step)));
    }
    for (Index second = 0; second < first; ++second) {
      const Span& other = spans[second];
      double sum = 0;
      double weight = 0;
      for (const std::size_t side : {0, 1}) {
        const double mixed =
            rise_of(co_await incumbent_.lane().next()) - one.rises[side] - other.rises[side];
        const double area = one.offsets[side] * other.offsets[side] / (one.width * other.width);
        sum += mixed < infinity ? mixed * area : 0;
        weight += square(area);
      }
      hessian(first, second) = hessian(second, first) = sum / weight;
    }
  }
  co_return hessian;
}

Task<double> SpanGauge::reach(Vector direction, double width) {
  for (width = std::clamp(width, incumbent_.accuracy().stencil(), widest);;
       width = std::min(3 * width, widest)) {
    const double rise =
        rise_of(co_await incumbent_.lane().evaluate(view(frame_.off(width * direction))));
    if (width == widest || has_fallen() || rise > 1.5 * Noise::significance * deviation_) {
      co_return width;
    }
  }
}

}  // namespace glods::detail
