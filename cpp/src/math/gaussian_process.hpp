#pragma once

#include <vector>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// Gaussian-process regression (Rasmussen and Williams, 2006) with a constant mean, and a length for
// each axis. The kernel is Matérn's of order 5/2, or the squared exponential.
class GaussianProcess {
 public:
  // A periodic axis has a period of one.
  GaussianProcess(Index dimension, std::vector<bool> periodic);

  // The points are columns. With `adapts`, the kernel moves towards a greater marginal likelihood.
  // False if it cannot be fitted.
  bool fit(const Matrix& points, const Vector& values, bool adapts);

  [[nodiscard]] double mean(const Vector& point) const;
  double mean(const Vector& point, Vector& gradient) const;
  [[nodiscard]] double deviation(const Vector& point) const;
  // The standard deviation of the difference between the values at two points.
  [[nodiscard]] double deviation(const Vector& first, const Vector& second) const;
  // The part of the values' variance that it predicts, with each point left out in turn.
  [[nodiscard]] double skill() const { return skill_; }
  [[nodiscard]] const Vector& lengths() const { return kernel_.lengths; }

 private:
  struct Kernel {
    Vector lengths;
    double nugget;
    bool is_smooth;
  };

  // From a point to each column, along each axis, in the kernel's lengths.
  [[nodiscard]] Eigen::ArrayXXd gaps(const Kernel& kernel, const Vector& point,
                                     const Matrix& others) const;
  [[nodiscard]] Vector correlations(const Kernel& kernel, const Vector& point,
                                    const Matrix& others) const;
  // Sets the factor and the weights, and returns the negative log posterior of the kernel.
  double solve(const Kernel& kernel);
  void adapt();

  std::vector<bool> periodic_;
  Kernel kernel_;
  Matrix points_;
  Vector values_;
  Matrix factor_;  // Cholesky's, in the lower triangle.
  Vector weights_;
  double level_ = 0;
  double variance_ = 1;
  double skill_ = 0;
};

}  // namespace glods::detail
