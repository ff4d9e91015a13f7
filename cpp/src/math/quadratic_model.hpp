#pragma once

#include "math/linear_algebra.hpp"

namespace glods::detail {

// A quadratic that interpolates a changing set of points, and otherwise changes its Hessian as
// little as possible in the Frobenius norm (Powell, "Least Frobenius norm updating of quadratic
// models that satisfy interpolation conditions", 2004). The inverse of that problem's matrix is
// kept up to date, so that a new point costs O(points^2) and no new fit.
class QuadraticModel {
 public:
  QuadraticModel(Index dimension, Index capacity);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_full() const { return size_ == points_.cols(); }
  [[nodiscard]] auto points() const { return points_.leftCols(size_); }
  [[nodiscard]] auto values() const { return values_.head(size_); }
  [[nodiscard]] const Matrix& hessian() const { return hessian_; }
  void gradient_at(const Vector& point, Vector& gradient) const;
  [[nodiscard]] double value_at(const Vector& point) const;

  // These three leave the model unusable until refit(), which fails if the points are degenerate.
  void clear();
  void push(const Vector& point, double value);
  // Changes the coordinates z to forward (z - origin). `backward` is the inverse of `forward`.
  void transform(const Vector& origin, const Matrix& forward, const Matrix& backward);
  bool refit();

  // Examines a new point, for the four functions below.
  void consider(const Vector& point);
  // How much the point would add to the set: from 0, for nothing, to about 1.
  [[nodiscard]] double novelty() const;
  // The factor by which swapping it for a point of the set would change the matrix's determinant.
  [[nodiscard]] double swap_gain(Index old) const;
  void add(double value);
  void swap(Index old, double value);

  // Returns false, and keeps the point, if the others cannot do without it.
  bool remove(Index old);

  // The quadratic that is 1 at one point of the set and 0 at the others.
  [[nodiscard]] double lagrange_at(Index which, const Vector& point) const;
  void lagrange_gradient_at(Index which, const Vector& point, Vector& gradient) const;

 private:
  // The matrix has a row for the constant, one for each variable, and then one for each point.
  [[nodiscard]] Index row_of(Index point) const { return 1 + points_.rows() + point; }
  [[nodiscard]] auto inverse() { return inverse_.topLeftCorner(row_of(size_), row_of(size_)); }
  void absorb(Index which, double value);
  void add_to_model(const Eigen::Ref<const Vector>& coefficients);

  Index size_ = 0;
  Matrix points_;
  Vector values_;
  Matrix inverse_;
  double constant_ = 0;
  Vector gradient_;
  Matrix hessian_;

  Vector candidate_;
  Vector column_;  // The candidate's column of the matrix.
  Vector solved_;  // The inverse times that column.
  double pivot_ = 0;
  Vector first_;
  Vector second_;
  Matrix weighted_;
};

}  // namespace glods::detail
