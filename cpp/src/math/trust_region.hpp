#pragma once

#include <vector>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// Minimises gradient' step + step' hessian step / 2 within a ball and some half-spaces.
class TrustRegion {
 public:
  explicit TrustRegion(Index dimension);

  void clear_limits() { limits_ = 0; }
  // Requires normal' step <= slack, for a unit normal and a slack that is not negative.
  void add_limit(const Vector& normal, double slack);

  // A limit that the path to the minimiser meets stays active, so the answer is approximate.
  const Vector& solve(const Vector& gradient, const Matrix& hessian, double radius);

 private:
  void hold_tight_limits(const Vector& gradient, double radius);
  void hold(Index limit);
  void solve_on_held(const Vector& gradient, const Matrix& hessian, double radius);
  void solve_in_ball(const Vector& gradient, const Matrix& hessian, double radius);
  bool factorise(const Matrix& hessian, double shift);
  void solve_lower(Vector& vector) const;
  void solve_upper(Vector& vector) const;

  Matrix normals_;
  Vector slacks_;
  Index limits_ = 0;
  std::vector<bool> is_held_;
  Matrix held_;  // An orthonormal basis of the held normals.
  Index held_count_ = 0;
  Vector step_;
  Vector target_;
  Vector work_;
  Vector fixed_;
  Vector reduced_gradient_;
  Matrix reduced_hessian_;
  Matrix factor_;
};

}  // namespace glods::detail
