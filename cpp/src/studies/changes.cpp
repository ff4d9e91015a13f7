#include "studies/changes.hpp"

#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// A smaller part of a tangent may be the error of its differences.
constexpr double least_turn = 1e-6;

// Where the free side of a kink, carried on straight, meets the bound that holds the other.
double part_to_bound(const Path& path, std::size_t segment, Index along) {
  const bool is_first_free =
      path.nodes[segment].solution.row.limits < path.nodes[segment + 1].solution.row.limits;
  const std::size_t free = segment + (is_first_free ? 0 : 1);
  const Vector& from = path.nodes[free].place;
  const Vector& to = path.nodes[segment + (is_first_free ? 1 : 0)].place;
  const Vector slope = path.slope_at(free);
  for (Index axis = 0; axis < to.size() && slope.size() > 0; ++axis) {
    if (axis == along || (to[axis] != 0 && to[axis] != 1) || to[axis] == from[axis]) continue;
    const double part =
        (to[axis] - from[axis]) / slope[axis] * slope[along] / (to[along] - from[along]);
    if (part > 0 && part < 1) return is_first_free ? part : 1 - part;
  }
  return 0.5;
}

}  // namespace

std::vector<Change> changes_in(const Path& path, std::size_t segment, Index along) {
  const Node& first = path.nodes[segment];
  const Node& second = path.nodes[segment + 1];
  std::vector<Change> changes;
  const auto add = [&](EventKind kind, double part) {
    changes.push_back({.kind = kind, .spot = static_cast<double>(segment) + part});
  };
  if (first.solution.row.limits != second.solution.row.limits) {
    add(EventKind::bound, part_to_bound(path, segment, along));
  }
  if (first.tangent.size() == 0 || second.tangent.size() == 0) return changes;
  const auto zero_between = [](double from, double to) { return from / (from - to); };
  // At a pitchfork, a branch turns just where it crosses another.
  if (first.determinant * second.determinant < 0) {
    add(EventKind::crossing, zero_between(first.determinant, second.determinant));
  } else if (first.tangent[along] * second.tangent[along] < 0 &&
             std::abs(first.tangent[along] - second.tangent[along]) > least_turn) {
    add(EventKind::fold, zero_between(first.tangent[along], second.tangent[along]));
  }
  if (!first.stability || !second.stability ||
      std::abs(first.stability->unstable - second.stability->unstable) < 2) {
    return changes;
  }
  // Under a symmetry, two real eigenvalues may change their signs together.
  const double before = first.stability->growth;
  const double after = second.stability->growth;
  if (before * after < 0) {
    add(EventKind::hopf, zero_between(before, after));
  } else if (changes.empty()) {
    add(EventKind::crossing, 0.5);
  }
  return changes;
}

}  // namespace glods::detail
