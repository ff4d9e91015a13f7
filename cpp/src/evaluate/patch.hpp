#pragma once

#include "math/linear_algebra.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {

// The real variables around a point in their natural coordinates: the user's own, or logarithms on
// a logarithmic axis. Outputs are far closer to linear there than along a focused warp.
class Patch {
 public:
  // The axes that are listed as `linear` keep the user's coordinates in any case.
  // `integers` of the discrete axes count too, and every step is rounded along those.
  Patch(const Domain& domain, View x, std::vector<Index> linear = {}, Index integers = 0);

  [[nodiscard]] const Point& x() const { return x_; }
  [[nodiscard]] const std::vector<Index>& linear() const { return linear_; }
  [[nodiscard]] Index integers() const {
    return units_.size() - static_cast<Index>(domain_->real_dimension());
  }
  // The natural step to the next value of one of those.
  [[nodiscard]] double spacing(Index number) const;
  // The natural length of one working length, along each axis.
  [[nodiscard]] const Vector& units() const { return units_; }
  // A length that is about as large as each variable is, but no larger than its range.
  [[nodiscard]] const Vector& sizes() const { return sizes_; }
  // Each variable's distance from zero, or one on a logarithmic axis.
  [[nodiscard]] Vector magnitudes() const;
  // The longest steps down and up that stay in the box.
  [[nodiscard]] const Vector& lower() const { return lower_; }
  [[nodiscard]] const Vector& upper() const { return upper_; }

  // The user's point after a step, moved into the box and onto the cheap constraints.
  [[nodiscard]] Point moved(const Vector& step) const;
  [[nodiscard]] Vector step_to(View x) const;
  // The faces and the cheap constraints, for steps that are measured in these lengths.
  [[nodiscard]] Linearisation limits(const Vector& lengths) const;

 private:
  [[nodiscard]] bool is_logarithmic(Index number) const;
  [[nodiscard]] double natural_step(Index number, double from, double to) const;

  const Domain* domain_;
  std::vector<Index> linear_;
  Point x_;
  Vector point_;
  Vector units_;
  Vector sizes_;
  Vector lower_;
  Vector upper_;
};

}  // namespace glods::detail
