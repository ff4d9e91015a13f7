#pragma once

#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace glods::detail {

// The shapes of the known basins, which tell the samples that belong to none of them.
//
// The contours around a minimiser are roughly the ellipsoids of its Hessian. So a sample in its
// basin is about the highest one within its own ellipsoid. A sample that is far from that for
// every known minimiser probably lies in a new basin, even if all its neighbours are lower.
class Basins {
 public:
  struct Basin {
    Vector centre;
    Matrix metric;  // Empty for a round one.
  };

  explicit Basins(const Problem& problem) : problem_(&problem) {}

  [[nodiscard]] std::size_t size() const { return basins_.size(); }
  const Basin& operator[](std::size_t number) const { return basins_[number]; }

  // A Hessian that is empty, or not positive definite, counts as round.
  void add(const Vector& centre, const Matrix& hessian);

  // False once there are too many basins to compare each sample with all of them.
  [[nodiscard]] bool are_few() const { return !basins_.empty() && basins_.size() < most_basins; }

  // Lowers each sample's surprise to its depth below the highest sample in its ellipsoid, for the
  // basins from number `first` on. Returns the number of basins.
  [[nodiscard]] std::size_t explain(std::span<const Id> samples, std::size_t first,
                                    std::span<double> surprises) const;

 private:
  static constexpr std::size_t most_basins = 48;

  const Problem* problem_;
  std::vector<Basin> basins_;
};

}  // namespace glods::detail
