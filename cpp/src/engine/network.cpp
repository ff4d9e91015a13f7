#include "engine/network.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <stdexcept>

#include "engine/report.hpp"
#include "minima/saddles.hpp"

namespace glods::detail {
namespace {

std::string remark_on_network(const Network& network) {
  const std::size_t rows = network.minima.xl.size();
  const MinimaxPaths paths(rows, network.ends);
  std::set<std::size_t> parts;
  for (std::size_t row = 0; row < rows; ++row) parts.insert(paths.component(row));
  if (parts.size() <= 1) return "";
  return " The network is not connected: no known saddle joins its " +
         std::to_string(parts.size()) + " parts.";
}

}  // namespace

std::set<Id> intermediate_rows(const Engine& engine) {
  const Registry& registry = engine.registry();
  const std::size_t wanted = registry.window().wanted_rows();
  if (registry.saddles().all().empty() || wanted == registry.rows().ranking().size()) return {};
  const SaddleGraph graph(registry);
  const MinimaxPaths paths(registry.rows().ranking().size(), graph.edges);
  std::map<std::size_t, std::size_t> first_of_component;
  std::set<Id> entries;
  for (std::size_t row = 0; row < wanted; ++row) {
    const std::size_t first = first_of_component.emplace(paths.component(row), row).first->second;
    for (const std::size_t edge : paths.between(first, row)) {
      for (const std::size_t node : graph.edges[edge]) {
        if (node >= wanted) entries.insert(registry.rows().ranking()[node]);
      }
    }
  }
  return entries;
}

Network make_network(const Engine& engine, bool with_history) {
  const Problem& problem = engine.problem();
  if (!problem.settings().saddles) {
    throw std::invalid_argument("a network needs the option saddles");
  }
  const auto point_of = [&](Id evaluation) {
    const View x = problem.archive().x(evaluation);
    return Point(x.begin(), x.end());
  };
  Network network;
  network.minima = make_result(engine, with_history);
  std::map<Point, std::size_t> rows;
  for (const Point& x : network.minima.xl) rows.emplace(x, rows.size());
  const Registry& registry = engine.registry();
  const auto row_of = [&](std::size_t node) {
    return rows.find(point_of(registry.list()[registry.rows().ranking()[node]].evaluation));
  };
  const SaddleGraph graph(registry);
  for (std::size_t edge = 0; edge < graph.edges.size(); ++edge) {
    const auto first = row_of(graph.edges[edge][0]);
    const auto second = row_of(graph.edges[edge][1]);
    if (first == rows.end() || second == rows.end()) continue;
    const Saddle& saddle = *graph.saddles[edge];
    network.x.push_back(point_of(saddle.evaluation));
    network.fun.push_back(problem.settings().sign * problem.archive().returned(saddle.evaluation));
    network.ends.push_back(
        {std::min(first->second, second->second), std::max(first->second, second->second)});
    std::vector<Point>& descent = network.descents.emplace_back();
    for (const Id evaluation : saddle.paths[0]) {
      descent.insert(descent.begin(), point_of(evaluation));
    }
    descent.push_back(point_of(saddle.evaluation));
    for (const Id evaluation : saddle.paths[1]) descent.push_back(point_of(evaluation));
  }
  network.message = network.minima.message + remark_on_network(network);
  return network;
}

}  // namespace glods::detail
