#include "domain/constraints.hpp"

#include <algorithm>

#include "numerics/refusal.hpp"

namespace glods::detail {

double typical_size(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value) || value == 0; });
  if (values.empty()) return 1;
  for (double& value : values) value = std::abs(value);
  std::ranges::sort(values);
  return values[(values.size() - 1) / 2];
}

Constraints::Constraints(const Options& options)
    : inequalities_({.function = options.constraints, .name = "constraints(x)"}),
      equalities_({.function = options.equalities, .name = "equalities(x)"}),
      ctol_(options.ctol) {
  if (ctol_ && !(*ctol_ > 0 && *ctol_ < infinity)) {
    refuse("ctol", *ctol_, "must be positive and finite");
  }
}

std::vector<double> Constraints::call(Part& part, View x) {
  if (!part.function) return {};
  ++calls_;
  argument_.assign(x.begin(), x.end());
  std::vector<double> values = part.function(argument_);
  if (values.size() != part.count.value_or(values.size())) {
    refuse(part.name, values, "must return the same number of values at every point");
  }
  part.count = values.size();
  std::ranges::replace_if(values, [](double value) { return std::isnan(value); }, infinity);
  return values;
}

void Constraints::calibrate(const std::vector<Point>& points) {
  std::vector<std::vector<double>> columns;
  for (const Point& x : points) {
    const std::vector<double> values = equalities(x);
    columns.resize(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) columns[row].push_back(values[row]);
  }
  tolerances_.clear();
  for (const std::vector<double>& column : columns) {
    tolerances_.push_back(ctol_.value_or(relative_ctol * typical_size(column)));
  }
}

bool Constraints::are_met(View equalities) const {
  return std::ranges::equal(equalities, tolerances_, [](double value, double tolerance) {
    return std::abs(value) <= tolerance;
  });
}

bool Constraints::feasible(View x) {
  return std::ranges::all_of(inequalities(x), [](double value) { return value <= 0; }) &&
         are_met(equalities(x));
}

double Constraints::violation(View x) {
  double largest = 0;
  for (const double value : inequalities(x)) largest = std::max(largest, value);
  for (const double value : equalities(x)) largest = std::max(largest, std::abs(value));
  return largest;
}

}  // namespace glods::detail
