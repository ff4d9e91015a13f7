#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// The user's cheap constraints, at points in the user's coordinates. NaN is turned into +inf.
class Constraints {
 public:
  // The inequalities, or the equalities: first the values of a function, and then linear ones.
  class Part {
   public:
    using Function = std::function<Point(const Point&)>;

    Part(Function function, Function jacobian, const char* name, std::size_t dimension);

    void add_linear(const Vector& coefficients, double limit);
    [[nodiscard]] bool any() const { return function_ || limits_.size() > 0; }
    [[nodiscard]] bool has_function() const { return static_cast<bool>(function_); }
    // The gradients of the linear ones, as columns.
    [[nodiscard]] const Matrix& coefficients() const { return coefficients_; }
    [[nodiscard]] std::int64_t calls() const { return calls_; }
    [[nodiscard]] bool has_jacobian() const { return function_ && jacobian_; }
    Vector at(View x);
    // The gradients of the function's values, as columns over the user's variables. After at().
    Matrix jacobian_at(View x);

    // The last gradients that were measured, as columns over the working axes.
    Matrix gradients;
    std::uint64_t checks = 0;  // Of those. Unlike the calls, a report does not change it.

   private:
    Function function_;
    Function jacobian_;
    const char* name_;
    std::optional<std::size_t> count_;
    Matrix coefficients_;
    Vector limits_;
    std::int64_t calls_ = 0;
    Point argument_;
  };

  Constraints(const Options& options, std::size_t dimension);

  [[nodiscard]] bool any() const { return inequalities.any() || equalities.any(); }
  [[nodiscard]] std::int64_t calls() const { return inequalities.calls() + equalities.calls(); }
  // False under "paper", whose evaluations must stay as they were published to the last bit.
  [[nodiscard]] bool may_reuse_gradients() const { return may_reuse_gradients_; }

  // Takes each equality's scale from its values at these points.
  void calibrate(const std::vector<Point>& points);
  // Whether the scales near a point are still to be measured. `reach` is how near, on each
  // variable.
  [[nodiscard]] bool needs_scales_near(View x, const Vector& reach) const;
  // Takes them from the values at x, and at points that are about `local_part` of its size away.
  void calibrate_near(View x, const Vector& values, const std::vector<Point>& points);
  [[nodiscard]] bool are_met(const Vector& values) const;
  [[nodiscard]] bool may_be_met(const Vector& values) const;
  // SciPy's maxcv.
  double violation(View x);

  static constexpr double local_part = 0.1;
  Part inequalities;
  Part equalities;

 private:
  std::optional<double> ctol_;
  bool may_reuse_gradients_;
  Vector tolerances_;  // By the whole box.
  Vector local_tolerances_;
  Point local_centre_;
};

// The default tolerance of an equality, as a part of its scale.
inline constexpr double relative_ctol = 1e-8;

// The median size of the finite values, or one if that is zero.
double typical_size(std::vector<double> values);

}  // namespace glods::detail
