#include "problem/domain.hpp"

#include <algorithm>

#include "math/random.hpp"
#include "math/refusal.hpp"

namespace glods::detail {
namespace {

// With fewer values than this, polling a discrete variable is as cheap as modelling it.
constexpr double least_smooth_count = 12;

// Zero for a real axis, one for a discrete one that a model can serve, and two for the rest.
int rank_of(const Axis& axis, bool smooths) {
  if (axis.is_real()) return 0;
  return smooths && !axis.is_choice() && axis.count() >= least_smooth_count ? 1 : 2;
}

std::vector<Axis> variables_of(const Bounds& bounds, const Options& options, bool scaled) {
  if (bounds.empty()) refuse("bounds", View(), "must not be empty");
  const std::vector<bool>& integrality = options.integrality;
  const std::string rule =
      "needs one entry for each of the " + std::to_string(bounds.size()) + " variables";
  if (!integrality.empty() && integrality.size() != bounds.size()) {
    refuse("integrality", Point(integrality.begin(), integrality.end()), rule);
  }
  if (!options.variables.empty() && options.variables.size() != bounds.size()) {
    refuse("variables.size()", static_cast<double>(options.variables.size()), rule);
  }
  const bool has_start = !options.x0.empty() && options.x0.front().size() == bounds.size();
  std::vector<Axis> variables;
  variables.reserve(bounds.size());
  for (std::size_t index = 0; index < bounds.size(); ++index) {
    variables.emplace_back(Axis::Description{
        .variable = index,
        .range = bounds[index],
        .kind = options.variables.empty() ? Variable() : options.variables[index],
        .is_integer = !integrality.empty() && integrality[index],
        .start = has_start ? std::optional(options.x0.front()[index]) : std::nullopt,
        .is_scaled = scaled});
  }
  return variables;
}

}  // namespace

Domain::Domain(const Bounds& bounds, const Options& options, bool scaled)
    : variables_(variables_of(bounds, options, scaled)), constraints_(options, bounds.size()) {
  const bool smooths = options.preset != Preset::paper && !has_equalities();
  for (const int rank : {0, 1, 2}) {
    if (rank == 1) reals_ = axes_.size();
    if (rank == 2) smooth_ = axes_.size();
    for (const Axis& axis : variables_) {
      if (!axis.is_fixed() && rank_of(axis, smooths) == rank) axes_.push_back(axis);
    }
  }
  if (std::ranges::any_of(axes_, &Axis::is_periodic)) {
    for (const Axis& axis : axes_) periodic_.push_back(axis.is_periodic());
  }
  set_warps(warps());
  if (has_equalities()) calibrate();
}

void Domain::calibrate() {
  Random random(0);
  constexpr std::size_t enough_for_a_median = 15;
  std::vector<Point> points(enough_for_a_median, Point(user_dimension()));
  Point point(dimension());
  for (Point& x : points) {
    for (double& unit : point) unit = random.uniform();
    from_unit(point, point);
    to_user(point, x);
  }
  constraints_.calibrate(points);
}

bool Domain::feasible(View x) const {
  return !constrained() || ((constraints_.inequalities.at(x).array() <= 0).all() &&
                            meets_equalities(x, constraints_.equalities.at(x)));
}

bool Domain::meets_equalities(View x, const Vector& values) const {
  if (values.isZero(0)) return true;
  if (!constraints_.may_be_met(values)) return false;
  // Working coordinates resolve about 1e-16 of a range, so no variable counts as much smaller.
  Vector sizes = Vector::Zero(std::ssize(x));
  for (const Axis& axis : axes_) {
    const double value = x[axis.variable()];
    constexpr double least_size = 1e-5;
    sizes[static_cast<Index>(axis.variable())] =
        std::clamp(std::abs(value), least_size * axis.slope(value), axis.slope(value));
  }
  if (!constraints_.needs_scales_near(x, sizes / 2)) return constraints_.are_met(values);
  // Along one direction the terms may cancel.
  Random random(0);
  std::vector<Point> points(2, Point(x.begin(), x.end()));
  for (Point& near : points) {
    for (const Axis& axis : std::span(axes_).first(reals_)) {
      double& value = near[axis.variable()];
      // Each variable must move enough for its term to show.
      constexpr double shortest_part = 0.2;
      const double move = Constraints::local_part * random.uniform(shortest_part, 1) *
                          sizes[static_cast<Index>(axis.variable())];
      const bool goes_up =
          random.uniform() < 0.5 ? !axis.admits(value - move) : axis.admits(value + move);
      value += goes_up ? move : -move;
    }
  }
  constraints_.calibrate_near(x, values, points);
  return constraints_.are_met(values);
}

void Domain::set_warps(const std::vector<Warp>& warps) {
  resolution_ = epsilon;
  for (std::size_t axis = 0; axis < reals_; ++axis) {
    axes_[axis].set_warp(warps[axis]);
    resolution_ = std::max(resolution_, axes_[axis].resolution());
  }
}

std::vector<Warp> Domain::warps() const {
  std::vector<Warp> warps(reals_);
  for (std::size_t axis = 0; axis < reals_; ++axis) warps[axis] = axes_[axis].warp();
  return warps;
}

double Domain::core() const {
  double least = 1;
  for (const Axis& axis : axes_) least = std::min(least, axis.core());
  return least;
}

bool Domain::is_remote(View point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    if (axes_[axis].is_remote(point[axis])) return true;
  }
  return false;
}

void Domain::to_user(View point, std::span<double> x) const {
  if (axes_.size() < variables_.size()) {
    for (const Axis& axis : variables_) x[axis.variable()] = axis.range().lower;
  }
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    x[axes_[axis].variable()] = axes_[axis].to_user(point[axis]);
  }
}

void Domain::to_working(View x, std::span<double> point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    point[axis] = axes_[axis].to_working(x[axes_[axis].variable()]);
  }
}

void Domain::from_unit(View unit, std::span<double> point, Spread spread) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    point[axis] = axes_[axis].sample(unit[axis], spread);
  }
  snap(point);
}

Vector Domain::draw(Random& random) const {
  Vector point(dimension());
  for (double& unit : point) unit = random.uniform();
  from_unit(view(point), writable(point));
  return point;
}

void Domain::snap(std::span<double> point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    point[axis] = axes_[axis].snap(point[axis]);
  }
}

void Domain::unwrap(std::span<double> point, View near) const {
  for (std::size_t axis = 0; axis < periodic_.size(); ++axis) {
    if (periodic_[axis]) point[axis] -= std::round(point[axis] - near[axis]);
  }
}

bool Domain::choices_differ(View first, View second) const {
  for (std::size_t axis = smooth_; axis < axes_.size(); ++axis) {
    if (axes_[axis].is_choice() && first[axis] != second[axis]) return true;
  }
  return false;
}

bool Domain::contains(View point) const {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    if (!(point[axis] >= lower(axis) && point[axis] <= upper(axis))) return false;
  }
  return true;
}

Point Domain::settle(View x, bool is_start) const {
  Point settled(x.begin(), x.end());
  if (x.size() != user_dimension()) return settled;
  for (const Axis& axis : variables()) {
    double& value = settled[axis.variable()];
    const double moved = axis.settle(value);
    constexpr double last_bits = 1e-14;
    const bool is_rounding = std::abs(moved - value) <= last_bits * std::max(1.0, std::abs(value));
    if (is_start || is_rounding || axis.is_real()) value = moved;
  }
  return settled;
}

bool Domain::admits(View x) const {
  return x.size() == variables_.size() && std::ranges::all_of(variables_, [&](const Axis& axis) {
           return axis.admits(x[axis.variable()]);
         });
}

double Domain::count_lattice() const {
  double size = 1;
  for (const Axis& axis : axes_) size *= axis.count();
  return size;
}

void Domain::lattice_point(std::uint64_t number, std::span<double> x) const {
  for (const Axis& axis : variables_) x[axis.variable()] = axis.range().lower;
  for (const Axis& axis : axes_) {
    const auto values = static_cast<std::uint64_t>(std::min(axis.count(), 0x1p62));
    x[axis.variable()] = axis.value(static_cast<double>(number % values));
    number /= values;
  }
}

}  // namespace glods::detail
