#include "math/minimax_paths.hpp"

#include <numeric>

namespace glods::detail {

MinimaxPaths::MinimaxPaths(std::size_t nodes, const std::vector<NodePair>& edges)
    : components_(nodes), depths_(nodes), parents_(nodes) {
  std::iota(components_.begin(), components_.end(), 0);
  const auto root_of = [&](std::size_t node) {
    while (components_.at(node) != node) node = components_[node] = components_[components_[node]];
    return node;
  };
  std::vector<std::vector<Link>> links(nodes);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    const auto [first, second] = edges[edge];
    if (root_of(first) == root_of(second)) continue;
    components_[root_of(first)] = root_of(second);
    links[first].push_back({.node = second, .edge = edge});
    links[second].push_back({.node = first, .edge = edge});
  }
  std::vector<std::size_t> pending;
  for (std::size_t node = 0; node < nodes; ++node) {
    components_[node] = root_of(node);
    if (components_[node] == node) pending.push_back(node);
  }
  while (!pending.empty()) {
    const std::size_t node = pending.back();
    pending.pop_back();
    for (const auto [child, edge] : links[node]) {
      if (depths_[node] > 0 && parents_[node].edge == edge) continue;
      parents_[child] = {.node = node, .edge = edge};
      depths_[child] = depths_[node] + 1;
      pending.push_back(child);
    }
  }
}

std::vector<std::size_t> MinimaxPaths::between(std::size_t from, std::size_t to) const {
  if (components_.at(from) != components_.at(to)) return {};
  std::vector<std::size_t> outwards;
  std::vector<std::size_t> backwards;
  while (from != to) {
    const bool is_first_deeper = depths_[from] >= depths_[to];
    std::size_t& node = is_first_deeper ? from : to;
    (is_first_deeper ? outwards : backwards).push_back(parents_[node].edge);
    node = parents_[node].node;
  }
  outwards.insert(outwards.end(), backwards.rbegin(), backwards.rend());
  return outwards;
}

}  // namespace glods::detail
