#pragma once

#include <vector>

#include "explore/multistart.hpp"

namespace glods::detail {

// Fills in the funnels whose bottoms are known, as deflation does for roots: it divides a point's
// height above the best value by a power of its distance from them. A bottom that is as low, and
// still unknown, stays where it is.
class Deflation {
 public:
  // The bottoms are the endpoints that tie with the best one now. There must be an endpoint.
  Deflation(Multistart& multistart, double power);

  // To the nearest bottom, as the root of the mean square along an axis.
  [[nodiscard]] double distance(Id evaluation) const;
  [[nodiscard]] double height(Reply reply) const;
  // What stands in for the value.
  double operator()(Reply reply) const { return floor_ + height(reply); }

 private:
  const Run& run_;
  double power_;
  double floor_;
  std::vector<Vector> bottoms_;
};

}  // namespace glods::detail
