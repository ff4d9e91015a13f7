#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "numerics/basics.hpp"

namespace glods::detail {

// The user's cheap constraints, at points in the user's coordinates. NaN is turned into +inf.
class Constraints {
 public:
  explicit Constraints(const Options& options);

  [[nodiscard]] bool any() const { return has_equalities() || inequalities_.function; }
  [[nodiscard]] bool has_equalities() const { return static_cast<bool>(equalities_.function); }
  [[nodiscard]] std::int64_t calls() const { return calls_; }

  std::vector<double> inequalities(View x) { return call(inequalities_, x); }
  std::vector<double> equalities(View x) { return call(equalities_, x); }
  // Takes each equality's scale from its values at these points.
  void calibrate(const std::vector<Point>& points);

  [[nodiscard]] bool are_met(View equalities) const;
  bool feasible(View x);
  // SciPy's maxcv.
  double violation(View x);

 private:
  struct Part {
    std::function<std::vector<double>(const Point&)> function;
    const char* name;
    std::optional<std::size_t> count = std::nullopt;
  };

  std::vector<double> call(Part& part, View x);

  Part inequalities_;
  Part equalities_;
  std::optional<double> ctol_;
  std::vector<double> tolerances_;
  std::int64_t calls_ = 0;
  Point argument_;
};

// The default tolerance of an equality, as a part of its scale.
inline constexpr double relative_ctol = 1e-8;

// The median size of the finite values, or one if that is zero.
double typical_size(std::vector<double> values);

}  // namespace glods::detail
