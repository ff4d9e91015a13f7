#include "evaluate/patch.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// A variable near zero has the size one, or this part of a range that is too small for that.
constexpr double least_part_of_range = 0.03;
// A step is aimed at a face if it goes this part of the way there.
constexpr double all_the_way = 1 - 1e-9;

}  // namespace

bool Patch::is_logarithmic(Index number) const {
  return domain_->axis(number).warp().kind == Warp::Kind::logarithmic &&
         !std::ranges::binary_search(linear_, number);
}

double Patch::natural_step(Index number, double from, double to) const {
  if (is_logarithmic(number)) return std::copysign(1.0, from) * std::log(to / from);
  const Axis& axis = domain_->axis(number);
  const double period = axis.range().upper - axis.range().lower;
  return axis.is_periodic() ? std::remainder(to - from, period) : to - from;
}

Patch::Patch(const Domain& domain, View x, std::vector<Index> linear, Index integers)
    : domain_(&domain),
      linear_(std::move(linear)),
      x_(x.begin(), x.end()),
      point_(domain.dimension()),
      units_(static_cast<Index>(domain.real_dimension()) + integers),
      sizes_(units_.size()),
      lower_(units_.size()),
      upper_(units_.size()) {
  domain.to_working(x, writable(point_));
  for (Index number = 0; number < units_.size(); ++number) {
    const Axis& axis = domain.axis(number);
    const double value = x[axis.variable()];
    const double slope = axis.slope(value);
    units_[number] = is_logarithmic(number) ? slope / std::abs(value) : slope;
    sizes_[number] =
        is_logarithmic(number)
            ? 1
            : std::clamp(std::abs(value), std::min(1.0, least_part_of_range * slope), slope);
    lower_[number] = axis.is_periodic()
                         ? -infinity
                         : std::min(0.0, natural_step(number, value, axis.range().lower));
    upper_[number] = axis.is_periodic()
                         ? infinity
                         : std::max(0.0, natural_step(number, value, axis.range().upper));
  }
}

double Patch::spacing(Index number) const {
  const Axis& axis = domain_->axis(number);
  const double value = x_[axis.variable()];
  return std::abs(natural_step(number, value, value + (upper_[number] > 0 ? 1 : -1) * axis.step()));
}

Vector Patch::magnitudes() const {
  Vector found(units_.size());
  for (Index number = 0; number < found.size(); ++number) {
    const Axis& axis = domain_->axis(number);
    found[number] = is_logarithmic(number) ? 1 : std::abs(x_[axis.variable()]);
  }
  return found;
}

Point Patch::moved(const Vector& step) const {
  assert(step.size() <= units_.size());
  Point x = x_;
  for (Index number = 0; number < step.size(); ++number) {
    const Axis& axis = domain_->axis(number);
    const auto [lower, upper] = axis.range();
    double& value = x[axis.variable()];
    if (step[number] == 0 || std::isnan(step[number])) continue;
    value = is_logarithmic(number) ? value * std::exp(value > 0 ? step[number] : -step[number])
                                   : value + step[number];
    if (axis.is_periodic() && (value < lower || value >= upper)) {
      value = axis.to_user(axis.to_working(value));
    }
    // A step that was aimed at a face must land exactly on it.
    if (step[number] <= lower_[number] * all_the_way || value < lower) value = lower;
    if (step[number] >= upper_[number] * all_the_way || value > upper) value = upper;
    if (!axis.is_real()) value = axis.settle(value);
  }
  if (!domain_->has_equalities() && domain_->feasible(x)) return x;
  Vector point(point_.size());
  domain_->to_working(x, writable(point));
  domain_->unwrap(writable(point), view(point_));
  make_feasible(*domain_, point, point_);
  domain_->to_user(view(point), x);
  return x;
}

Vector Patch::step_to(View x) const {
  Vector step(units_.size());
  for (Index number = 0; number < step.size(); ++number) {
    const Axis& axis = domain_->axis(number);
    step[number] = natural_step(number, x_[axis.variable()], x[axis.variable()]);
  }
  return step;
}

Linearisation Patch::limits(const Vector& lengths) const {
  const Index size = units_.size();
  const Linearisation cheap = linearise(*domain_, point_);
  const Vector factors = lengths.cwiseQuotient(units_);
  Linearisation found = {
      .normals = Matrix(size, 0), .slack = {}, .rows = {}, .planes = Matrix(size, 0)};
  // The reals make up for what an integer does to a cheap constraint.
  const auto normal_of = [&](const Vector& real) {
    Vector normal = Vector::Zero(size);
    normal.head(real.size()) = real;
    return Vector(normal.cwiseProduct(factors));
  };
  for (Index column = 0; column < cheap.slack.size(); ++column) {
    add_limit(found, normal_of(cheap.normals.col(column)), std::max(0.0, cheap.slack[column]));
  }
  for (Index column = 0; column < cheap.offsets.size(); ++column) {
    add_limit(found, normal_of(cheap.planes.col(column)), 0, true);
  }
  for (Index number = 0; number < size; ++number) {
    if (-lower_[number] <= 2 * units_[number]) {
      add_limit(found, -Vector::Unit(size, number), -lower_[number] / lengths[number]);
    }
    if (upper_[number] <= 2 * units_[number]) {
      add_limit(found, Vector::Unit(size, number), upper_[number] / lengths[number]);
    }
  }
  return found;
}

}  // namespace glods::detail
