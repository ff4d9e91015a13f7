#pragma once

#include <vector>

#include "math/quadratic_model.hpp"
#include "math/trust_region.hpp"
#include "problem/domain.hpp"

namespace glods::detail {

// A quadratic model of f around a search's best point, placed in the domain.
//
// It takes and gives working points. Inside, it has coordinates of its own in which the Hessian is
// nearly round, so that a narrow valley costs little more than a bowl. Lengths are measured there.
class Surrogate {
 public:
  // It models the first `axes` axes, within the span of `basis` unless that is empty.
  Surrogate(const Domain& domain, Index axes, Matrix basis);

  [[nodiscard]] Index dimension() const { return dimension_; }
  [[nodiscard]] const Matrix& basis() const { return basis_; }

  // Starts from these points, the best of which becomes the centre. Fails if they are degenerate.
  bool reset(const std::vector<Vector>& points, const std::vector<double>& values, double radius);
  // Moves the coordinates to the centre, and adapts them to the Hessian. Fails likewise.
  bool recentre(double radius);
  [[nodiscard]] bool has_drifted(double radius) const;

  // A feasible point within the radius with a low model value. The step is at right angles to
  // `across`, if that is given.
  void propose_step(double radius, const Vector* across, Vector& point);
  // A feasible point within the radius that would be a good replacement for a given one.
  bool propose_replacement(Index old, double radius, Vector& point);
  // Takes an evaluation, in place of a given point or of the one that is missed least.
  void include(const Vector& point, double value, double radius, Index old = -1);
  // Drops the points beyond a distance that it can do without. Returns one that is left, or -1.
  Index prune(double distance);

  [[nodiscard]] double length_to(const Vector& point);
  [[nodiscard]] double predicted_decrease(const Vector& point);
  // The model's mean rise at this distance from a minimiser.
  [[nodiscard]] double typical_rise(double distance) const;
  // The longest working distance that a length of one can stand for.
  [[nodiscard]] double stretch() const { return stretch_; }
  // In working coordinates, up to a positive factor.
  [[nodiscard]] Matrix hessian() const;

 private:
  void to_model(const Vector& point);
  void to_working(const Vector& step, Vector& point);
  void set_limits(double radius, const Vector* across);
  [[nodiscard]] double normalised(double value) const { return (value - offset_) / unit_; }
  [[nodiscard]] Index least_missed(double radius, bool improves) const;

  const Domain& domain_;
  Index size_;  // Of the modelled part of a point.
  Matrix basis_;
  Index dimension_;
  QuadraticModel model_;
  TrustRegion region_;
  Vector base_;
  Matrix axes_;  // From the model's coordinates to working ones.
  Matrix inverse_axes_;
  double scale_ = 1;  // The length of one unit of the model's coordinates.
  double stretch_ = 1;
  double widest_ratio_ = 1;
  double offset_ = 0;
  double unit_ = 1;
  Vector centre_;
  Vector model_centre_;
  double centre_value_ = 0;
  Vector model_point_;
  Vector gradient_;
  Vector work_;
  Vector trial_;
};

}  // namespace glods::detail
