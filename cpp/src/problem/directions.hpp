#pragma once

#include <vector>

#include "math/linear_algebra.hpp"
#include "problem/domain.hpp"

namespace glods::detail {

// A fixed positive spanning set, [I -I] or the user's, and the mesh that it generates.
class DirectionSet {
 public:
  // Throws std::invalid_argument unless the vectors span the free variables positively.
  DirectionSet(const std::vector<Point>& spanning_set, const Domain& domain);

  [[nodiscard]] bool is_coordinate() const { return columns_.size() == 0; }
  [[nodiscard]] Index size() const { return is_coordinate() ? 2 * dimension_ : columns_.cols(); }
  [[nodiscard]] double longest() const { return longest_; }

  // Adds `step` times a direction to the point.
  void move(Index direction, double step, Vector& point) const;

  // Rounds to the mesh of this step through `anchor` (the paper's Assumption 3.6).
  void put_on_mesh(const Vector& anchor, double step, const Domain& domain, Vector& point) const;

 private:
  Index dimension_;
  Matrix columns_;
  Matrix basis_;
  Matrix inverse_basis_;
  double longest_ = 1;
};

}  // namespace glods::detail
