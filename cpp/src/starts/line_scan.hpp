#pragma once

#include <vector>

#include "problem/lane.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// The values along one axis through a point: first on a grid, then in its most promising dips.
class LineScan {
 public:
  struct Dip {
    Reply reply;
    double width;
  };

  LineScan(Problem& problem, Lane& lane, Reply origin, Index axis);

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
  struct Probe {
    double position = 0;
    double hope = infinity;
    int refinements = 0;
  };

  [[nodiscard]] bool is_dip(std::size_t node) const;
  [[nodiscard]] Probe propose_in(std::size_t dip) const;
  double submit(double position);
  void insert(Node node);

  Problem& problem_;
  Lane& lane_;
  Vector point_;
  Index axis_;
  Node origin_;
  Node lowest_;
  double lower_;
  double upper_;
  double core_;
  std::vector<Node> nodes_;
};

std::vector<Index> shuffled_axes(Problem& problem);

}  // namespace glods::detail
