#pragma once

#include <vector>

#include "local/incumbent.hpp"

namespace glods::detail {

// The values along one line through a point: first on a grid, then in its most promising dips.
class LineScan {
 public:
  struct Dip {
    Reply reply;
    double width;
  };

  LineScan(Run& run, Lane& lane, Reply origin, Index axis);
  // Along a unit vector over the real axes.
  LineScan(Run& run, Lane& lane, Reply origin, const Vector& direction);

  // Spreads `count` points over a window of this width around the origin.
  Task<> survey(double window, int count);
  // Whether the line goes on to this offset from the origin, and the value there.
  [[nodiscard]] bool reaches(double offset) const;
  Task<double> probe(double offset);
  // Spends up to `count` points on dips that might go below the origin.
  Task<> refine(int count);
  // All but the origin's, the lowest first.
  [[nodiscard]] std::vector<Dip> dips() const;
  [[nodiscard]] Reply lowest() const { return lowest_.reply; }
  [[nodiscard]] double lowest_offset() const { return lowest_.position - origin_.position; }

 private:
  struct Node {
    double position;
    Reply reply;
    int refinements = 0;
  };
  struct Proposal {
    double position = 0;
    double hope = infinity;
    int refinements = 0;
  };

  [[nodiscard]] bool is_dip(std::size_t node) const;
  [[nodiscard]] Proposal propose_in(std::size_t dip) const;
  double submit(double position);
  void insert(Node node);

  Run& run_;
  Lane& lane_;
  Node origin_;
  Node lowest_;
  Vector point_;
  Vector direction_;
  Vector base_;  // The line's point at position zero.
  double lower_ = -infinity;
  double upper_ = infinity;
  double core_;
  std::vector<Node> nodes_;
};

std::vector<Index> shuffled_axes(Run& run);

}  // namespace glods::detail
