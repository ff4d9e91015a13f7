#pragma once

#include <vector>

#include "problem/lane.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Follows the floor of a level valley both ways from a point on it, as continuation methods do: a
// stride along the last one, and a descent at right angles to that. It serves where the valley
// winds too much for any chord.
class ValleyWalk {
 public:
  // `heading` is a guess at the valley's direction.
  ValleyWalk(Problem& problem, Lane& lane, Id start, Vector heading, double tolerance);

  // Adds a point to the trail. False once the floor has ended both ways, or has come full circle.
  Task<bool> advance();
  [[nodiscard]] const std::vector<Id>& trail() const { return trail_; }
  [[nodiscard]] double stride() const { return stride_; }

 private:
  Task<bool> try_stride(double greatest_turn);
  Task<bool> set_out();

  Problem& problem_;
  Lane& lane_;
  double floor_;
  double tolerance_;
  std::vector<Id> trail_;
  Id head_;
  Vector heading_;
  double stride_;
  int strides_ = 0;  // In the present direction.
  bool has_turned_back_ = false;
};

}  // namespace glods::detail
