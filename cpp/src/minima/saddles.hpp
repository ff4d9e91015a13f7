#pragma once

#include <array>
#include <vector>

#include "math/minimax_paths.hpp"
#include "minima/registry.hpp"

namespace glods::detail {

// The saddles that a run has verified, and the rows that they join.
class Saddles {
 public:
  struct Saddle {
    Id evaluation;
    Row row;
    // The tallies of the descents on its two sides, which follow the rows wherever they move.
    std::array<Id, 2> ends = {no_id, no_id};
    std::vector<Id> path = std::vector<Id>();
  };

  // The saddles whose ends are both rows, lowest first. The nodes are places in the ranking.
  struct Graph {
    std::vector<const Saddle*> saddles;
    std::vector<NodePair> edges;
  };

  explicit Saddles(const Registry& registry) : registry_(registry) {}

  [[nodiscard]] std::size_t size() const { return saddles_.size(); }
  // Whether the incumbent is at a known saddle, or at a copy of one.
  [[nodiscard]] bool has_met(const Incumbent& incumbent) const;
  // Returns its number. Its ends are still to be set.
  std::size_t add(Id evaluation, Row row);
  Saddle& operator[](std::size_t number) { return saddles_[number]; }
  [[nodiscard]] Graph graph() const;

  // Whether they join all the rows in the window.
  [[nodiscard]] bool connect_rows() const;

  // The climbs that have found nothing new since the last new saddle or row.
  std::int64_t fruitless = 0;

 private:
  const Registry& registry_;
  std::vector<Saddle> saddles_;
};

}  // namespace glods::detail
