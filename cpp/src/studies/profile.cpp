#include "studies/profile.hpp"

#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// A step aims to gain this much height, or to end just beyond the threshold.
constexpr double usual_climb = 0.4;
constexpr double just_beyond = 1.005;
// A height this close to 1 locates the end, to about a tenth of that by interpolation.
constexpr double height_tolerance = 0.01;
// Where a profile is flat, steps grow by this factor, up to a part of the range.
constexpr double most_growth = 3;
constexpr double longest_step = 0.2;
// A standard error may be far too large, so the first step is at most this part of the range.
constexpr double longest_first_step = 0.01;
// A bracket this narrow, beside its distance from the fit, holds a jump.
constexpr double narrowest_bracket = 1e-3;
// A gain of this part of the threshold moves an end by half as much of its distance.
constexpr double least_gain = 1e-4;
// Below this height, a search only has to show that the profile is no higher.
constexpr double clearly_inside = 0.9;
constexpr int most_steps = 200;

}  // namespace

Matrix working_covariance(const Domain& domain, const Solution& fit) {
  const auto size = static_cast<Index>(domain.dimension());
  if (fit.row.covariance.size() == 0) {
    return fit.row.hessian.size() > 0 ? Matrix(2 * inverse_of(fit.row.hessian))
                                      : Matrix::Constant(size, size, not_a_number);
  }
  Vector factors(size);
  for (Index axis = 0; axis < size; ++axis) {
    factors[axis] = 1 / domain.axis(axis).slope(fit.x[domain.variable(axis)]);
  }
  return factors.asDiagonal() * fit.row.covariance * factors.asDiagonal();
}

Profile::Profile(const Problem& problem, Slices& slices, Threshold threshold, Path& path,
                 Index axis, double sense)
    : problem_(problem),
      slices_(slices),
      threshold_(threshold),
      path_(path),
      axis_(axis),
      sense_(sense),
      origin_(path.nodes.back().place[axis]) {
  const Axis& own = problem.domain.axis(axis);
  const auto [lower, upper] = practical_range(own);
  room_ = own.is_periodic() ? 1 : sense > 0 ? upper - origin_ : origin_ - lower;
  const Solution& fit = path.nodes.back().solution;
  const Vector column = working_covariance(problem.domain, fit).col(axis);
  regression_ = (column / column[axis]).unaryExpr([](double entry) {
    return std::isfinite(entry) ? entry : 0;
  });
  regression_[axis] = 1;
  const double width = std::sqrt(column[axis] * (threshold.top - fit.value));
  first_reach_ = longest_first_step * own.core();
  if (usual_climb * width < first_reach_) first_reach_ = usual_climb * width;
}

double Profile::next_reach() const {
  const Node& last = path_.nodes.back();
  const double reach = reach_of(last);
  const double height = height_of(last);
  if (outside_) {
    // False position, but never so near an end that the bracket hardly shrinks.
    constexpr double least_part = 0.02;
    const double above = height_of(*outside_);
    const double part = above < infinity ? (just_beyond - height) / (above - height) : 0.5;
    return std::lerp(reach, reach_of(*outside_), std::clamp(part, least_part, 1 - least_part));
  }
  if (reach == 0) return std::min(first_reach_, room_);
  const Node& before = path_.nodes[path_.nodes.size() - 2];
  const double stride = reach - reach_of(before);
  const double slope = (height - height_of(before)) / stride;
  const double climb = std::min(usual_climb, just_beyond - height);
  const double wanted = slope > 0 ? climb / slope : infinity;
  return std::min(
      reach + std::min({wanted, most_growth * std::max(stride, reach / 4), longest_step}), room_);
}

Vector Profile::predict(double reach) const {
  const Node& last = path_.nodes.back();
  Vector direction = sense_ * regression_;
  if (path_.nodes.size() > 1 && reach_of(last) > 0) {
    const Node& before = path_.nodes[path_.nodes.size() - 2];
    direction = (last.place - before.place) / (reach_of(last) - reach_of(before));
  }
  Vector place = last.place + (reach - reach_of(last)) * direction;
  place[axis_] = origin_ + sense_ * reach;
  return place;
}

// A search that has not converged still shows that the profile is no higher than its best value.
Task<Node> Profile::solve(Vector place) {
  const Node& last = path_.nodes.back();
  // The prediction may leave the region in which the model works, where the last fit does not.
  Vector cautious = last.place;
  cautious[axis_] = place[axis_];
  const double step =
      std::clamp((place - last.place).norm() / 10, Accuracy::usual_step, Accuracy::widest);
  // A fit need not creep along its flat directions. One number has no model to tell those by.
  Errand errand = {.step = step};
  if (problem_.outputs.any()) {
    errand.margin = least_gain * (threshold_.top - threshold_.best);
    errand.enough = std::lerp(threshold_.best, threshold_.top, square(clearly_inside));
  }
  Node node = {.solution = {.x = path_.x_of(place), .value = infinity}, .place = place};
  for (const Vector* start : {&place, &cautious}) {
    const std::vector<Point> starts = {path_.x_of(*start)};
    Answer answer = co_await slices_.search(axis_, starts, errand);
    if (answer.unfinished.empty()) continue;
    node.solution = std::move((answer.rows.empty() ? answer.unfinished : answer.rows).front());
    node.is_stable = !answer.rows.empty() || node.solution.value < threshold_.top;
    node.place = path_.place_of(node.solution.x, place);
    node.place[axis_] = place[axis_];
    break;
  }
  co_return node;
}

std::optional<double> Profile::located_end() const {
  if (!outside_) return std::nullopt;
  const Node& inside = path_.nodes.back();
  const double below = 1 - height_of(inside);
  const double above = height_of(*outside_) - 1;
  const double gap = reach_of(*outside_) - reach_of(inside);
  if (above > height_tolerance && gap > narrowest_bracket * reach_of(*outside_)) {
    return std::nullopt;
  }
  return reach_of(inside) + gap * below / (below + above);
}

double Profile::finish(double reach) {
  const Node outside = outside_.value_or(Node());
  if (outside.solution.value == infinity) {
    const bool is_limited = !problem_.domain.feasible(outside.solution.x);
    path_.ends[1] = is_limited ? EventKind::bound : EventKind::lost;
    return sense_ * infinity;
  }
  path_.nodes.push_back(outside);
  // Where the last search has not converged, the profile may be lower than it seems.
  if (outside.is_stable) path_.ends[1].reset();
  return origin_ + sense_ * reach;
}

Task<double> Profile::walk() {
  // A search from afar may have ended in a worse basin, which would stop the walk too soon.
  constexpr int steps_before_doubt = 2;
  int steps_inside = 0;
  for (int count = 0; count < most_steps; ++count) {
    if (reach_of(path_.nodes.back()) >= room_ - 4 * epsilon) {
      path_.ends[1] = EventKind::bound;
      break;
    }
    const bool retries = outside_ && steps_inside >= steps_before_doubt;
    const Vector place = predict(retries ? reach_of(*outside_) : next_reach());
    Node node = co_await solve(place);
    if (retries) outside_.reset();
    const bool is_inside = node.solution.value <= threshold_.top;
    steps_inside = is_inside && outside_ ? steps_inside + 1 : 0;
    if (is_inside) {
      path_.nodes.push_back(std::move(node));
    } else {
      outside_ = std::move(node);
    }
    if (threshold_.is_beaten_by(path_.nodes.back().solution.value)) break;
    if (const std::optional<double> end = located_end()) co_return finish(*end);
  }
  co_return sense_* infinity;
}

}  // namespace glods::detail
