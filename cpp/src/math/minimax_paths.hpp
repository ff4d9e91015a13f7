#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace glods::detail {

using NodePair = std::array<std::size_t, 2>;

// The spanning forest of a graph whose edges are listed from the lowest up (Kruskal, 1956). The way
// between two nodes in it is one whose highest edge is as low as can be.
class MinimaxPaths {
 public:
  MinimaxPaths(std::size_t nodes, const std::vector<NodePair>& edges);

  [[nodiscard]] std::size_t component(std::size_t node) const { return components_[node]; }
  // The numbers of the edges on that way. None if there is no way, or no need of one.
  [[nodiscard]] std::vector<std::size_t> between(std::size_t from, std::size_t to) const;

 private:
  struct Link {
    std::size_t node;
    std::size_t edge;
  };

  std::vector<std::size_t> components_;
  std::vector<std::size_t> depths_;
  std::vector<Link> parents_;
};

}  // namespace glods::detail
