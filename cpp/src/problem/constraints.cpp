#include "problem/constraints.hpp"

#include <algorithm>

#include "math/refusal.hpp"

namespace glods::detail {

double typical_size(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value) || value == 0; });
  if (values.empty()) return 1;
  for (double& value : values) value = std::abs(value);
  std::ranges::sort(values);
  return values[(values.size() - 1) / 2];
}

Constraints::Part::Part(Function function, Function jacobian, const char* name,
                        std::size_t dimension)
    : function_(std::move(function)),
      jacobian_(std::move(jacobian)),
      name_(name),
      coefficients_(dimension, 0) {}

Matrix Constraints::Part::jacobian_at(View x) {
  ++calls_;
  const Point rows = jacobian_(Point(x.begin(), x.end()));
  const std::size_t count = count_.value_or(0);
  if (rows.size() != count * x.size()) {
    refuse(std::string("the Jacobian of ") + name_, rows,
           "needs a number for each value and variable");
  }
  return as_vector(rows).reshaped(std::ssize(x), static_cast<Index>(count));
}

void Constraints::Part::add_linear(const Vector& coefficients, double limit) {
  const Index count = limits_.size();
  coefficients_.conservativeResize(Eigen::NoChange, count + 1);
  limits_.conservativeResize(count + 1);
  coefficients_.col(count) = coefficients;
  limits_[count] = limit;
}

Vector Constraints::Part::at(View x) {
  if (!any()) return {};
  ++calls_;
  Point own;
  if (function_) {
    argument_.assign(x.begin(), x.end());
    own = function_(argument_);
    if (own.size() != count_.value_or(own.size())) {
      refuse(name_, own, "must return the same number of values at every point");
    }
    count_ = own.size();
  }
  Vector values(std::ssize(own) + limits_.size());
  values.head(std::ssize(own)) = as_vector(own);
  values.tail(limits_.size()) = coefficients_.transpose() * as_vector(x) - limits_;
  return values.array().isNaN().select(infinity, values);
}

Constraints::Constraints(const Options& options, std::size_t dimension)
    : inequalities(options.constraints,
                   options.preset == Preset::paper ? nullptr : options.constraints_jac,
                   "constraints(x)", dimension),
      equalities(options.equalities, options.equalities_jac, "equalities(x)", dimension),
      ctol_(options.ctol),
      may_reuse_gradients_(options.preset != Preset::paper) {
  if (ctol_ && !(*ctol_ > 0 && *ctol_ < infinity)) {
    refuse("ctol", *ctol_, "must be positive and finite");
  }
  for (std::size_t index = 0; index < options.linear_constraints.size(); ++index) {
    const auto& [coefficients, lower, upper] = options.linear_constraints[index];
    const std::string name = element("linear_constraints", index);
    if (coefficients.size() != dimension || !as_vector(coefficients).allFinite()) {
      refuse(name, coefficients, "needs one finite coefficient for each variable");
    }
    if (!(lower <= upper && lower < infinity && upper > -infinity)) {
      refuse(name, Point{lower, upper}, "the lower limit must not be above the upper limit");
    }
    if (lower == upper) {
      equalities.add_linear(as_vector(coefficients), upper);
      continue;
    }
    if (lower > -infinity) inequalities.add_linear(-as_vector(coefficients), -lower);
    if (upper < infinity) inequalities.add_linear(as_vector(coefficients), upper);
  }
}

void Constraints::calibrate(const std::vector<Point>& points) {
  std::vector<Point> columns;
  for (const Point& x : points) {
    const Vector values = equalities.at(x);
    columns.resize(values.size());
    for (Index row = 0; row < values.size(); ++row) columns[row].push_back(values[row]);
  }
  tolerances_.resize(std::ssize(columns));
  for (Index row = 0; row < tolerances_.size(); ++row) {
    tolerances_[row] = ctol_.value_or(relative_ctol * typical_size(columns[row]));
  }
  local_tolerances_ = tolerances_;
}

bool Constraints::needs_scales_near(View x, const Vector& reach) const {
  return !ctol_ &&
         (local_centre_.empty() ||
          ((as_vector(x) - as_vector(local_centre_)).array().abs() > reach.array()).any());
}

void Constraints::calibrate_near(View x, const Vector& values, const std::vector<Point>& points) {
  Vector sizes = Vector::Zero(values.size());
  for (const Point& near : points) {
    sizes = sizes.cwiseMax((equalities.at(near) - values).cwiseAbs());
  }
  // An equality in the discrete variables alone has no size near a point.
  local_tolerances_ =
      (sizes.array() > 0)
          .select(tolerances_.cwiseMin(relative_ctol / local_part * sizes), tolerances_);
  local_centre_.assign(x.begin(), x.end());
}

bool Constraints::are_met(const Vector& values) const {
  return (values.array().abs() <= local_tolerances_.array()).all();
}

bool Constraints::may_be_met(const Vector& values) const {
  return (values.array().abs() <= tolerances_.array()).all();
}

double Constraints::violation(View x) {
  double largest = 0;
  for (const double value : inequalities.at(x)) largest = std::max(largest, value);
  for (const double value : equalities.at(x)) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace glods::detail
