#include "methods/steps/newton_steps.hpp"

#include <algorithm>

#include "math/trust_region.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

constexpr double widest_span = 0.02;

}  // namespace

NewtonSteps::NewtonSteps(Incumbent& incumbent, Matrix& hessian, Tolerance tolerance)
    : incumbent_(incumbent),
      evaluator_(incumbent.evaluator()),
      hessian_(hessian),
      tolerance_(tolerance) {}

double NewtonSteps::width_for(double curvature) const {
  return std::clamp(std::sqrt(signal_ / std::abs(curvature)), incumbent_.accuracy().step(),
                    widest_span);
}

Task<> NewtonSteps::land() {
  const Vector landing =
      Frame(evaluator_.domain, incumbent_.point(), incumbent_.accuracy().vicinity(), {})
          .on_limits();
  if (landing == incumbent_.point()) co_return;
  const Reply reply = co_await incumbent_.lane().evaluate(view(landing));
  if (reply.value <= incumbent_.value() + incumbent_.margin_at(incumbent_.value())) {
    incumbent_.move_to(reply);
  }
}

Task<Vector> NewtonSteps::measure_slopes(SpanGauge& gauge) {
  const Matrix& tangents = frame_->tangents();
  Vector gradient(tangents.cols());
  spans_.assign(tangents.cols(), Span());
  for (Index tangent = 0; tangent < tangents.cols(); ++tangent) {
    double width = last_gradient_.size() > 0
                       ? width_for(quadratic_form(hessian_, tangents.col(tangent)))
                       : incumbent_.accuracy().vicinity();
    Span& span = spans_[tangent];
    for (int attempt = 0; attempt < 4; ++attempt) {
      const Span next = co_await gauge.measure(tangent, width);
      // Rounded values are level from close up.
      if (width < span.width && next.rises[0] * next.rises[1] == 0) break;
      span = next;
      width = width_for(span.curvature / square(span.width));
      if (width < 3 * span.width && span.width < 5 * width) break;
    }
    span.is_flat = std::max(std::abs(span.rises[0]), std::abs(span.rises[1])) < signal_ / 30;
    gradient[tangent] = span.slope / span.width;
  }
  co_return gradient;
}

// A direction in which f does not change is taken to interact with no other.
Task<> NewtonSteps::measure_pairs(Matrix& hessian) {
  const Index size = hessian.rows();
  std::vector<std::pair<Index, Index>> pairs;
  for (Index first = 0; first < size; ++first) {
    for (Index second = 0; second < first; ++second) {
      hessian(first, second) = hessian(second, first) = 0;
      if (spans_[first].is_flat || spans_[second].is_flat) continue;
      pairs.emplace_back(first, second);
      incumbent_.lane().submit(
          view(frame_->along(spans_[first].offsets[0] * Vector::Unit(size, first) +
                             spans_[second].offsets[0] * Vector::Unit(size, second))));
    }
  }
  for (const auto& [first, second] : pairs) {
    const double rise = incumbent_.take(co_await incumbent_.lane().next()) - value_;
    if (rise == infinity) continue;
    hessian(first, second) = hessian(second, first) =
        (rise - spans_[first].rises[0] - spans_[second].rises[0]) /
        (spans_[first].offsets[0] * spans_[second].offsets[0]);
  }
}

// A straight step leaves the floor of a bent valley. The slopes of the walls lead back to it, as in
// a second-order correction.
Task<double> NewtonSteps::correct(Vector step, double value, const Matrix& hessian) {
  std::vector<Index> walls;
  for (Index tangent = 0; tangent < step.size(); ++tangent) {
    if (hessian(tangent, tangent) <= 0 || spans_[tangent].width > step.norm() / 3) continue;
    walls.push_back(tangent);
    incumbent_.lane().submit(
        view(frame_->along(step + spans_[tangent].width * Vector::Unit(step.size(), tangent))));
  }
  Vector slopes(walls.size());
  for (Index wall = 0; wall < slopes.size(); ++wall) {
    const Span& span = spans_[walls[wall]];
    const double rise = incumbent_.take(co_await incumbent_.lane().next()) - value;
    slopes[wall] = (rise - span.curvature / 2) / span.width;
  }
  if (walls.empty() || !slopes.allFinite()) co_return value;
  step(walls) += TrustRegion(slopes.size()).solve(slopes, hessian(walls, walls), step.norm() / 2);
  const Reply reply = co_await incumbent_.lane().evaluate(view(frame_->along(step)));
  co_return std::min(value, incumbent_.take(reply));
}

// A step costs one evaluation and a model costs many, so it looks for the best radius.
Task<> NewtonSteps::try_steps(Vector gradient, Matrix hessian) {
  const Matrix& tangents = frame_->tangents();
  TrustRegion region(tangents.cols());
  for (Index axis = 0; axis < tangents.rows(); ++axis) {
    const double length = tangents.row(axis).norm();
    if (length < 1e-6 || evaluator_.domain.axis(axis).is_periodic()) continue;
    const Vector normal = tangents.row(axis).transpose() / length;
    region.add_limit(normal, (evaluator_.domain.upper(axis) - frame_->centre()[axis]) / length);
    region.add_limit(-normal, (frame_->centre()[axis] - evaluator_.domain.lower(axis)) / length);
  }
  double lowest = value_;
  // Where jitter has let a tiny step succeed, it would also end the growth from there.
  radius_ = std::max(radius_, incumbent_.accuracy().vicinity());
  double radius = radius_;
  int corrections = 0;
  for (int attempt = 0; attempt < 10; ++attempt) {
    const Vector step = region.solve(gradient, hessian, radius);
    if (!step.allFinite() || step.isZero(0)) break;
    double value = incumbent_.take(co_await incumbent_.lane().evaluate(view(frame_->along(step))));
    if (value >= lowest && value < infinity && corrections++ < 2) {
      value = co_await correct(step, value, hessian);
    }
    if (value >= lowest && lowest < value_) break;
    if (value >= lowest) {
      radius = step.norm() / 3;
      continue;
    }
    lowest = value;
    const bool has_shrunk = radius < radius_;
    radius_ = radius;
    if (has_shrunk || step.norm() < radius / 2 || radius > 0.3) break;
    radius *= 3;
  }
}

// A small curvature that is the difference of large ones is mostly error.
bool NewtonSteps::is_aligned(const Matrix& hessian) const {
  const Vector scales = hessian.diagonal()
                            .cwiseAbs()
                            .cwiseMax(signal_ / square(widest_span))
                            .cwiseSqrt()
                            .cwiseInverse();
  Matrix correlations = scales.asDiagonal() * hessian * scales.asDiagonal();
  correlations.diagonal().setOnes();
  return hessian.size() == 0 || spectrum_of(correlations).values[0] > 0.3;
}

Task<Step> NewtonSteps::step() {
  evaluator_.count_step();
  co_await land();
  const Vector last_centre = frame_ ? frame_->centre() : Vector();
  value_ = incumbent_.value();
  const double margin = incumbent_.margin_at(value_);
  const double tolerance = tolerance_(incumbent_);
  signal_ = std::max({30 * margin, tolerance / 100, 1e-300});
  frame_ = std::make_unique<Frame>(evaluator_.domain, incumbent_.point(),
                                   incumbent_.accuracy().step(), hessian_);
  const Matrix& tangents = frame_->tangents();
  const Index size = tangents.cols();
  SpanGauge gauge(incumbent_, *frame_, evaluator_.noise.deviation(value_));
  const Vector gradient = co_await measure_slopes(gauge);
  incumbent_.take(gauge.lowest());

  Matrix hessian = Matrix::Zero(size, size);
  if (!needs_pairs_) {
    // Powell's symmetric update, in units of the widths.
    Vector widths(size);
    for (Index tangent = 0; tangent < size; ++tangent) widths[tangent] = spans_[tangent].width;
    const Vector moved = (frame_->centre() - last_centre).head(tangents.rows());
    const Vector error = gradient - tangents.transpose() * (last_gradient_ + hessian_ * moved);
    const Vector step = tangents.transpose() * moved;
    Vector weights = step.cwiseQuotient(widths.cwiseAbs2());
    weights /= weights.dot(step);
    const Matrix crossed = error * weights.transpose();
    hessian = crossed + crossed.transpose() - error.dot(step) * weights * weights.transpose();
    needs_pairs_ = !hessian.allFinite();
  }
  if (needs_pairs_) co_await measure_pairs(hessian);
  for (Index tangent = 0; tangent < size; ++tangent) {
    hessian(tangent, tangent) = spans_[tangent].curvature / square(spans_[tangent].width);
  }
  if (!gradient.allFinite() || !hessian.allFinite()) co_return Step{.ending = Ending::failed};
  hessian_ = product(tangents, product(hessian, tangents.transpose()));
  last_gradient_ = tangents * gradient;
  if (size > 0) co_await try_steps(gradient, hessian);
  for (const auto& inward : frame_->inward().colwise()) {
    Vector point = incumbent_.point();
    point.head(inward.size()) += 3 * incumbent_.accuracy().vicinity() * inward;
    make_admissible(evaluator_.domain, point);
    const Reply reply = co_await incumbent_.lane().evaluate(view(point));
    if (reply.value < incumbent_.value() - margin) incumbent_.take(reply);
  }

  const double gain = value_ - incumbent_.value();
  const double last_gain = std::exchange(last_gain_, gain);
  // In a bowl the gains shrink fast, and the last digits are cheap.
  const bool has_slowed = gain <= margin || (gain > last_gain / 10 && gain + last_gain < tolerance);
  // Another look costs a Hessian, so many variables get only one.
  const int most_looks = size <= 10 ? 3 : 1;
  if (has_slowed && needs_pairs_ && (is_aligned(hessian) || ++second_looks_ > most_looks)) {
    co_return Step{.ending = Ending::arrived};
  }
  needs_pairs_ = gain < tolerance || (!needs_pairs_ && gain < last_gain / 3);
  incumbent_.set_step(std::min(radius_, evaluator_.settings.step));
  co_return Step{.reach = incumbent_.value() - evaluator_.tuning.hope * (gain + last_gain)};
}

}  // namespace glods::detail
