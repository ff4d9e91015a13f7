#pragma once

#include <vector>

#include "local/incumbent.hpp"

namespace glods::detail {

// The values along one axis through a point: first on a grid, then in its most promising dips.
class LineScan {
 public:
  struct Dip {
    Reply reply;
    double width;
  };

  LineScan(Run& run, Lane& lane, Reply origin, Index axis);

  // Spreads `count` points over a window of this width around the origin.
  Task<> survey(double window, int count);
  // Spends up to `count` points on dips that might go below the origin.
  Task<> refine(int count);
  // All but the origin's, the lowest first.
  [[nodiscard]] std::vector<Dip> dips() const;
  [[nodiscard]] Reply lowest() const;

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
  Reply origin_;
  Index axis_;
  Vector point_;
  std::vector<Node> nodes_;
};

std::vector<Index> shuffled_axes(Run& run);

}  // namespace glods::detail
