#include "math/trust_region.hpp"

#include <algorithm>

namespace glods::detail {

TrustRegion::TrustRegion(Index dimension)
    : normals_(dimension, 0),
      held_(dimension, dimension),
      step_(dimension),
      factor_(dimension, dimension) {}

void TrustRegion::add_limit(const Vector& normal, double slack) {
  if (limits_ == normals_.cols()) {
    normals_.conservativeResize(Eigen::NoChange, 2 * limits_ + 4);
    slacks_.conservativeResize(normals_.cols());
  }
  normals_.col(limits_) = normal;
  slacks_[limits_++] = slack;
}

const Vector& TrustRegion::solve(const Vector& gradient, const Matrix& hessian, double radius) {
  step_.setZero();
  held_count_ = 0;
  is_held_.assign(limits_, false);
  hold_tight_limits(gradient, radius);
  while (held_count_ < step_.size()) {
    solve_on_held(gradient, hessian, radius);
    target_ -= step_;
    double fraction = 1;
    Index blocking = -1;
    for (Index limit = 0; limit < limits_; ++limit) {
      const double approach = normals_.col(limit).dot(target_);
      const double room = std::max(0.0, slacks_[limit] - normals_.col(limit).dot(step_));
      if (is_held_[limit] || approach * fraction <= room + 1e-14 * radius) continue;
      fraction = room / approach;
      blocking = limit;
    }
    step_ += fraction * target_;
    if (blocking < 0) break;
    hold(blocking);
  }
  return step_;
}

// Holds the limits that the centre is on, if the steepest feasible descent stays on them.
void TrustRegion::hold_tight_limits(const Vector& gradient, double radius) {
  std::vector<Index> tight;
  for (Index limit = 0; limit < limits_; ++limit) {
    if (slacks_[limit] <= 1e-6 * radius) tight.push_back(limit);
  }
  if (tight.empty()) return;
  const Matrix normals = normals_(Eigen::indexing::all, tight);
  Vector multipliers = -normals.transpose() * gradient;
  if (tight.size() > 1 && !product(normals.transpose(), normals).isIdentity(1e-3)) {
    multipliers = nonnegative_least_squares(normals, -gradient);
  }
  for (Index index = 0; index < multipliers.size(); ++index) {
    if (multipliers[index] > 0) hold(tight[index]);
  }
}

void TrustRegion::hold(Index limit) {
  is_held_[limit] = true;
  work_ = normals_.col(limit);
  for (Index column = 0; column < held_count_; ++column) {
    work_ -= held_.col(column).dot(work_) * held_.col(column);
  }
  if (held_count_ < held_.cols() && work_.norm() > 1e-7) {
    held_.col(held_count_++) = work_.normalized();
  }
}

// Sets the target to the best step that keeps the current one's components along the held normals.
void TrustRegion::solve_on_held(const Vector& gradient, const Matrix& hessian, double radius) {
  if (held_count_ == 0) {
    solve_in_ball(gradient, hessian, radius);
    return;
  }
  const Matrix held = held_.leftCols(held_count_);
  const auto project = [&](Vector& vector) { vector -= held * (held.transpose() * vector); };
  fixed_ = held * (held.transpose() * step_);
  reduced_gradient_ = gradient + hessian * fixed_;
  project(reduced_gradient_);
  // Projects the Hessian, and gives it a positive curvature along the held normals.
  Matrix image = product(hessian, held);
  Matrix inner = product(held.transpose(), image);
  inner.diagonal().array() += hessian.norm() + reduced_gradient_.norm() / radius;
  image = product(held, inner) / 2 - image;
  reduced_hessian_ = hessian;
  add_product(reduced_hessian_, image, held);
  add_product(reduced_hessian_, held, image);
  const double room = std::sqrt(std::max(0.0, square(radius) - fixed_.squaredNorm()));
  solve_in_ball(reduced_gradient_, reduced_hessian_, room);
  project(target_);
  target_ += fixed_;
}

// Newton's method on the shift of the Hessian, safeguarded as by Moré and Sorensen (1983).
void TrustRegion::solve_in_ball(const Vector& gradient, const Matrix& hessian, double radius) {
  target_.setZero(gradient.size());
  const double slope = gradient.norm() / radius;
  if (!(slope > 0) || !std::isfinite(slope)) return;
  const double size = hessian.norm();
  double low = std::max({0.0, -hessian.diagonal().minCoeff(), slope - size});
  double high = 1.01 * (slope + size);
  double shift = low;
  for (int attempt = 0; attempt < 20; ++attempt) {
    double next = -1;
    if (factorise(hessian, shift)) {
      target_ = -gradient;
      solve_lower(target_);
      solve_upper(target_);
      const double length = target_.norm();
      if (length <= 1.05 * radius && (shift == 0 || length >= 0.95 * radius)) break;
      (length > radius ? low : high) = shift;
      work_ = target_;
      solve_lower(work_);
      next = shift + square(length / work_.norm()) * (length - radius) / radius;
    } else {
      low = shift;
    }
    shift =
        next > low && next < high ? next : std::max(std::sqrt(low * high), low + (high - low) / 20);
  }
  if (!target_.allFinite()) target_.setZero();
  if (target_.norm() > radius) target_ *= radius / target_.norm();
}

// Cholesky's factor, with its diagonal inverted. Eigen's allocates, and is slow at these sizes.
bool TrustRegion::factorise(const Matrix& hessian, double shift) {
  const Index size = hessian.rows();
  for (Index column = 0; column < size; ++column) {
    double* upper = &factor_(0, column);
    double diagonal = hessian(column, column) + shift;
    for (Index row = 0; row < column; ++row) {
      const double* other = &factor_(0, row);
      double sum = hessian(row, column);
      for (Index inner = 0; inner < row; ++inner) sum -= other[inner] * upper[inner];
      upper[row] = sum * other[row];
      diagonal -= square(upper[row]);
    }
    if (!(diagonal > 0)) return false;
    upper[column] = 1 / std::sqrt(diagonal);
  }
  return true;
}

void TrustRegion::solve_lower(Vector& vector) const {
  for (Index row = 0; row < vector.size(); ++row) {
    double sum = vector[row];
    for (Index inner = 0; inner < row; ++inner) sum -= factor_(inner, row) * vector[inner];
    vector[row] = sum * factor_(row, row);
  }
}

void TrustRegion::solve_upper(Vector& vector) const {
  for (Index row = vector.size() - 1; row >= 0; --row) {
    const double solved = vector[row] *= factor_(row, row);
    for (Index inner = 0; inner < row; ++inner) vector[inner] -= factor_(inner, row) * solved;
  }
}

}  // namespace glods::detail
