#include "methods/noisy_lattice.hpp"

#include <algorithm>

#include "evaluate/spans.hpp"
#include "math/scatter.hpp"

namespace glods::detail {
namespace {

constexpr Index line_points = 24;

// The incumbent, moved by a number of values along one axis, but not out of the box.
Vector shifted(const Incumbent& incumbent, Index number, double values) {
  const Axis& axis = incumbent.evaluator().domain.axis(number);
  Vector point = incumbent.point();
  double place = axis.number(axis.to_user(point[number])) + values;
  place = axis.is_periodic() ? place - axis.count() * std::floor(place / axis.count())
                             : std::clamp(place, 0.0, axis.count() - 1);
  point[number] = axis.to_working(axis.value(place));
  return point;
}

// Differences of independent errors grow by known factors with their order (Moré and Wild, 2011).
// Those of a smooth function shrink, those of a ripple keep one ratio, and a kink is in few of
// them.
bool is_white(Vector table, double deviation) {
  double weight = 1;
  for (int order = 1; order <= 6; ++order) {
    table = (table.tail(table.size() - 1) - table.head(table.size() - 1)).eval();
    weight *= (4.0 * order - 2) / order;
    const double size = typical_size({table.begin(), table.end()}) / (0.6745 * std::sqrt(weight));
    const bool fits = size > deviation / 3 && size < 2.2 * deviation;
    if (order >= 3 && (!fits || (table.array() == 0).any())) return false;
  }
  return true;
}

// A ripple or a pattern follows from its last few values, and noise does not.
bool is_predictable(const Vector& values) {
  constexpr Index lags = 5;
  const Index size = values.size() - 3;
  const Vector third = values.tail(size) - 3 * values.segment(2, size) +
                       3 * values.segment(1, size) - values.head(size);
  Matrix earlier(size - lags, lags);
  for (Index lag = 0; lag < lags; ++lag) earlier.col(lag) = third.segment(lag, size - lags);
  const Vector later = third.tail(size - lags);
  const Vector ridges = Vector::Constant(lags, 1e-12 * later.squaredNorm());
  return (earlier * least_squares(earlier, later, ridges) - later).norm() < 0.03 * later.norm();
}

}  // namespace

Task<> probe_lattice_noise(Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const auto axes = std::span(evaluator.domain.axes()).first(evaluator.domain.smooth_dimension());
  const auto finest = std::ranges::max_element(axes, {}, &Axis::count);
  if (finest == axes.end() || finest->count() < 2 * line_points + 2) co_return;
  if (!evaluator.noise.needs_reading(incumbent.value()) &&
      (evaluator.noise.is_coarse(incumbent.value()) || !evaluator.noise.allows_reading())) {
    co_return;
  }
  const Index number = finest - axes.begin();
  const bool goes_up =
      finest->number(finest->to_user(incumbent.point()[number])) < finest->count() / 2;
  for (Index place = 1; place <= line_points; ++place) {
    incumbent.lane().submit(
        view(shifted(incumbent, number, static_cast<double>(goes_up ? place : -place))));
  }
  Vector values(line_points);
  for (double& value : values) value = (co_await incumbent.lane().next()).value;
  const double deviation =
      values.allFinite()
          ? scatter_about_cubic(Vector::LinSpaced(line_points, -1, 1), values.transpose())[0]
          : 0;
  const bool is_noise = deviation > Noise::rounding(values.lpNorm<Eigen::Infinity>()) &&
                        is_white(values, deviation) && !is_predictable(values);
  evaluator.noise.record({.level = std::abs(incumbent.value()),
                          .deviation = is_noise ? deviation : 0,
                          .is_coarse = is_noise});
}

Task<bool> check_noisy_lattice(Incumbent& incumbent, Row& row) {
  const Evaluator& evaluator = incumbent.evaluator();
  const auto size = static_cast<Index>(evaluator.domain.smooth_dimension());
  const double value = incumbent.value();
  const double clear = SpanGauge::clear * evaluator.noise.deviation(value);
  row.error.conservativeResizeLike(Vector::Zero(size));
  row.blur.conservativeResizeLike(Vector::Zero(size));
  for (auto number = static_cast<Index>(evaluator.domain.real_dimension()); number < size;
       ++number) {
    for (const double sign : {1.0, -1.0}) {
      Vector last = incumbent.point();
      double values = 0.5;
      while ((values *= 2) < evaluator.domain.axis(number).count()) {
        const Vector point = shifted(incumbent, number, sign * values);
        if (point == std::exchange(last, point)) break;
        const Reply reply = co_await incumbent.lane().evaluate(view(point));
        if (reply.value < value - incumbent.margin_at(value) / 4) {
          incumbent.move_to(reply);
          co_return false;
        }
        if (reply.value > value + clear && values == 1) break;
        if (reply.value == infinity) break;
        const double reach = std::abs(evaluator.way(incumbent.point(), reply.evaluation)[number]);
        row.blur[number] = std::max(row.blur[number], reach);
        if (reply.value > value + clear) break;
      }
    }
    row.error[number] = row.blur[number] / 2;
  }
  co_return true;
}

}  // namespace glods::detail
