#include "domain/domain.hpp"

#include <algorithm>

#include "numerics/refusal.hpp"

namespace glods::detail {
namespace {

Interval checked(Interval range, std::size_t variable, bool integer) {
  const auto fail = [&](const char* rule) {
    refuse(element("bounds", variable), Point{range.lower, range.upper}, rule);
  };
  if (!std::isfinite(range.lower) || !std::isfinite(range.upper)) fail("bounds must be finite");
  if (range.lower > range.upper) fail("the lower bound must not exceed the upper bound");
  if (!std::isfinite(range.upper - range.lower)) fail("the width must be finite");
  if (!integer) return range;
  if (std::ceil(range.lower) > range.upper) fail("integrality needs a whole number in the bounds");
  return {.lower = std::ceil(range.lower) + 0.0, .upper = std::floor(range.upper)};
}

}  // namespace

Domain::Domain(const Bounds& bounds, const Options& options, bool scaled)
    : bounds_(bounds), scaled_(scaled), constraints_(options.constraints) {
  if (bounds.empty()) refuse("bounds", View(), "must not be empty");
  const std::vector<bool>& integrality = options.integrality;
  if (!integrality.empty() && integrality.size() != bounds.size()) {
    refuse("integrality", Point(integrality.begin(), integrality.end()),
           "needs one entry for each of the " + std::to_string(bounds.size()) + " variables");
  }
  for (const bool integer : {false, true}) {
    reals_ = axes_.size();
    for (std::size_t variable = 0; variable < bounds.size(); ++variable) {
      if (integer != (!integrality.empty() && integrality[variable])) continue;
      const auto [lower, upper] = bounds_[variable] = checked(bounds[variable], variable, integer);
      if (lower < upper) axes_.push_back({.variable = variable, .lower = lower, .upper = upper});
    }
  }
}

double Domain::spacing(std::size_t axis) const {
  return scaled_ ? 1 / (axes_[axis].upper - axes_[axis].lower) : 1;
}

double Domain::resolution() const {
  double coarsest = epsilon;
  for (std::size_t axis = 0; axis < reals_; ++axis) {
    const double size = std::max(std::abs(axes_[axis].lower), std::abs(axes_[axis].upper));
    coarsest = std::max(coarsest, epsilon * size * spacing(axis));
  }
  return coarsest;
}

void Domain::to_user(View point, std::span<double> x) const {
  if (axes_.size() < bounds_.size()) std::ranges::transform(bounds_, x.begin(), &Interval::lower);
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    const auto [variable, lower, upper] = axes_[axis];
    double value = point[axis];
    if (scaled_) value = value >= 1 ? upper : lower + value * (upper - lower);
    if (axis >= reals_) value = std::round(value) + 0.0;
    x[variable] = value > lower ? std::min(value, upper) : lower;
  }
}

void Domain::to_working(View x, std::span<double> point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    const auto [variable, lower, upper] = axes_[axis];
    point[axis] = scaled_ ? (x[variable] - lower) / (upper - lower) : x[variable];
  }
}

void Domain::from_unit(View unit, std::span<double> point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    // The two ends of an integer axis get as wide a share as the values between them.
    const double margin = axis < reals_ ? 0 : spacing(axis) / 2;
    const double low = lower(axis) - margin;
    point[axis] = unit[axis] >= 1 ? upper(axis) : low + unit[axis] * (upper(axis) + margin - low);
  }
  snap(point);
}

void Domain::snap(std::span<double> point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    double& value = point[axis];
    value = value > lower(axis) ? std::min(value, upper(axis)) : lower(axis);
    if (axis < reals_) continue;
    const double steps = scaled_ ? axes_[axis].upper - axes_[axis].lower : 1;
    value = std::round(value * steps) / steps;
  }
}

bool Domain::contains(View point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    if (!(point[axis] >= lower(axis) && point[axis] <= upper(axis))) return false;
  }
  return true;
}

bool Domain::admits(View x) const {
  if (x.size() != bounds_.size()) return false;
  for (std::size_t variable = 0; variable < x.size(); ++variable) {
    const auto [lower, upper] = bounds_[variable];
    if (!(x[variable] >= lower && x[variable] <= upper)) return false;
  }
  return std::ranges::all_of(std::span(axes_).subspan(reals_), [&](const Axis& axis) {
    return x[axis.variable] == std::round(x[axis.variable]);
  });
}

double Domain::count_lattice() const {
  double size = 1;
  for (const Axis& axis : axes_) size *= axis.upper - axis.lower + 1;
  return size;
}

void Domain::lattice_point(std::uint64_t number, std::span<double> x) const {
  std::ranges::transform(bounds_, x.begin(), &Interval::lower);
  for (const Axis& axis : axes_) {
    const auto values = static_cast<std::uint64_t>(std::min(axis.upper - axis.lower + 1, 0x1p62));
    x[axis.variable] += static_cast<double>(number % values);
    number /= values;
  }
}

std::vector<double> Domain::constraint_values(View x) {
  ++constraint_calls_;
  argument_.assign(x.begin(), x.end());
  std::vector<double> values = constraints_(argument_);
  if (values.size() != constraint_count_.value_or(values.size())) {
    refuse("constraints(x)", values, "must return the same number of values at every point");
  }
  constraint_count_ = values.size();
  std::ranges::replace_if(values, [](double value) { return std::isnan(value); }, infinity);
  return values;
}

bool Domain::feasible(View x) {
  return !constrained() ||
         std::ranges::all_of(constraint_values(x), [](double value) { return value <= 0; });
}

}  // namespace glods::detail
