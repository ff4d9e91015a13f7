#pragma once

#include "starts/line_scan.hpp"

namespace glods::detail {

// Goes from dip to dip along a line while they get lower. It needs no grid that fits the ripples,
// since it measures their length, and it keeps that in mind for the next line.
class RippleWalk {
 public:
  // `shortest` is the distance of the first probe, which must be inside the origin's own dip.
  explicit RippleWalk(double shortest) : shortest_(shortest) {}

  // Returns whether it has found a lower dip than the origin's. That is the line's lowest point.
  Task<bool> follow(LineScan& line);

  [[nodiscard]] double shortest() const { return shortest_; }

 private:
  Task<> find_neighbours(LineScan& line);
  Task<> stride_on(LineScan& line);

  double shortest_;
};

}  // namespace glods::detail
