#pragma once

#include <vector>

#include "math/minimax_paths.hpp"
#include "minima/registry.hpp"

namespace glods::detail {

// The saddles whose ends are both rows, lowest first. The nodes are places in the ranking.
struct SaddleGraph {
  explicit SaddleGraph(const Registry& registry);

  // Whether it joins all the rows in the window.
  [[nodiscard]] bool connects(const Registry& registry) const;

  std::vector<const Saddle*> saddles;
  std::vector<NodePair> edges;
};

}  // namespace glods::detail
