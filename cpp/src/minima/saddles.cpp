#include "minima/saddles.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace glods::detail {

bool Saddles::has_met(const Incumbent& incumbent) const {
  const Problem& problem = registry_.problem();
  Vector own;
  return std::ranges::any_of(saddles_, [&](const Saddle& saddle) {
    const Row& row = saddle.row;
    // Its vicinity is about a hundred times its error.
    if (std::abs(problem.archive.value(saddle.evaluation) - incumbent.value()) >
        1e4 * row.tolerance) {
      return false;
    }
    if (problem.way(incumbent.point(), saddle.evaluation).norm() <
        incumbent.accuracy().vicinity()) {
      return true;
    }
    if (row.fingerprint.size() == 0) return false;
    if (own.size() == 0) {
      own = as_vector(problem.symmetry.fingerprint(problem.user_point(incumbent.point())));
    }
    return ((own - row.fingerprint).array().abs() <= row.fingerprint_error.array()).all();
  });
}

std::size_t Saddles::add(Id evaluation, Row row) {
  registry_.take_fingerprint(row, evaluation);
  saddles_.push_back({.evaluation = evaluation, .row = std::move(row)});
  return saddles_.size() - 1;
}

bool Saddles::connect_rows() const {
  const MinimaxPaths paths(registry_.ranking().size(), graph().edges);
  for (std::size_t node = 1; node < registry_.wanted_rows(); ++node) {
    if (paths.component(node) != paths.component(0)) return false;
  }
  return true;
}

Saddles::Graph Saddles::graph() const {
  const Archive& archive = registry_.problem().archive;
  std::map<Id, std::size_t> nodes;
  for (std::size_t node = 0; node < registry_.ranking().size(); ++node) {
    nodes.emplace(
        registry_.tallies().root_of(registry_.tallies().tally_of(registry_.ranking()[node])), node);
  }
  std::vector<const Saddle*> ordered;
  for (const Saddle& saddle : saddles_) {
    if (saddle.ends[1] != no_id) ordered.push_back(&saddle);
  }
  std::ranges::stable_sort(ordered, {},
                           [&](const Saddle* saddle) { return archive.value(saddle->evaluation); });
  Graph graph;
  for (const Saddle* saddle : ordered) {
    const auto first = nodes.find(registry_.tallies().root_of(saddle->ends[0]));
    const auto second = nodes.find(registry_.tallies().root_of(saddle->ends[1]));
    if (first == nodes.end() || second == nodes.end()) continue;
    const NodePair edge = {std::min(first->second, second->second),
                           std::max(first->second, second->second)};
    // Points of one level ridge are one saddle.
    const bool is_repeat =
        saddle->row.flat > 0 && saddle->row.fingerprint.size() == 0 && !graph.edges.empty() &&
        graph.edges.back() == edge &&
        archive.value(saddle->evaluation) - archive.value(graph.saddles.back()->evaluation) <=
            saddle->row.tolerance;
    if (is_repeat) continue;
    graph.saddles.push_back(saddle);
    graph.edges.push_back(edge);
  }
  return graph;
}

}  // namespace glods::detail
