#pragma once

#include "math/linear_algebra.hpp"

namespace glods::detail {

// Poll directions that become dense in the sphere: several orthogonal bases with their negatives.
//
// One basis in each poll is uniformly random, which is all that the theory needs. The others close
// in on the best direction so far, because the cone of descent along a kink can be very narrow.
class DenseDirections {
 public:
  static constexpr Index bases = 6;

  // The given direction of the current poll; they must be asked for in order. As in MADS, it lies
  // on a mesh that is finer by the factor `refinement` than at the first step size.
  const Vector& direction(Index number, Index dimension, double refinement, Random& random);
  void begin_poll() { lowest_ = infinity; }
  void observe(const Vector& displacement, double value);

 private:
  Vector best_;
  double lowest_ = infinity;
  Vector mirror_;
  Vector direction_;
};

}  // namespace glods::detail
