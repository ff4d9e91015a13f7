#include "glods/network.hpp"

#include <algorithm>
#include <cmath>

#include "math/basics.hpp"
#include "math/minimax_paths.hpp"

namespace glods {

double Network::barrier(std::size_t from, std::size_t to) const {
  const std::vector<std::size_t> passes =
      detail::MinimaxPaths(minima.funl.size(), ends).between(from, to);
  if (passes.empty()) return from == to ? 0 : detail::infinity;
  return std::abs(fun.at(std::ranges::max(passes)) - minima.funl[from]);
}

std::vector<std::size_t> Network::path(std::size_t from, std::size_t to) const {
  std::vector<std::size_t> rows = {from};
  for (const std::size_t pass : detail::MinimaxPaths(minima.funl.size(), ends).between(from, to)) {
    rows.push_back(ends[pass][0] == rows.back() ? ends[pass][1] : ends[pass][0]);
  }
  return rows.back() == to ? rows : std::vector<std::size_t>();
}

}  // namespace glods
