/// \file
/// The minimisers of a function, and the saddles that join them.
#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "glods/export.h"
#include "glods/result.hpp"

namespace glods {

/// What find_saddles() has found. Under Options::maximize, read "lowest" as "highest".
struct GLODS_EXPORT Network {
  /// The least rise above row `from` on any known way to row `to`, or infinity if there is none.
  /// Throws std::out_of_range for a row that `minima` does not have.
  [[nodiscard]] double barrier(std::size_t from, std::size_t to) const;
  /// The rows along that way, with both ends, or none if there is no way.
  [[nodiscard]] std::vector<std::size_t> path(std::size_t from, std::size_t to) const;

  Result minima;                                 ///< With those that only a saddle led to.
  std::vector<Point> x;                          ///< The saddles of index one, lowest first.
  std::vector<double> fun;                       ///< Their values.
  std::vector<std::array<std::size_t, 2>> ends;  ///< The two rows of `minima` that each joins.
  /// For each saddle, points on the way of steepest descent, from one side over it to the other.
  std::vector<std::vector<Point>> descents;
  std::string message;  ///< Why the run ended, and whether the network is connected.
};

}  // namespace glods
