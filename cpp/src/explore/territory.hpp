#pragma once

#include <cstdint>
#include <vector>

#include "explore/basins.hpp"
#include "local/descent.hpp"
#include "local/minimisers.hpp"

namespace glods::detail {

// Where a search has ended, finished or parked.
struct Bottom {
  Outcome outcome;
  int scans = 0;
};

// What the strategies of `best` and `all` share: how a search is run, and what searches have found.
class Territory {
 public:
  explicit Territory(Run& run) : run_(run), minimisers_(run), basins_(run) {}

  [[nodiscard]] Run& run() const { return run_; }
  Minimisers& minimisers() { return minimisers_; }
  [[nodiscard]] bool wants_all() const { return run_.settings.preset == Preset::all; }

  // Takes the walker down as far as the preset thinks it worth. Returns whether it found news.
  Task<bool> search(Walker& walker);
  // Takes it down to a certified minimiser.
  Task<bool> finish(Walker& walker);
  // Whether f falls all the way from a point to a nearby bottom, so a search would be wasted.
  Task<bool> leads_to_known(Lane& lane, Outcome start, int bottoms);

  // One of the `count` lowest bottoms, the lower the likelier.
  Outcome pick_bottom(std::size_t count);
  // The way from a bottom to another search's point: the nearest for a rank of zero, and so on.
  Vector way_to_neighbour(const Vector& bottom, std::size_t rank);

  [[nodiscard]] const Basins& basins() const { return basins_; }
  // The lowest bottoms, in order.
  std::vector<Bottom>& bottoms() { return bottoms_; }
  [[nodiscard]] std::int64_t discoveries() const { return discoveries_; }
  [[nodiscard]] double bar() const { return bar_; }
  [[nodiscard]] std::int64_t last_discovery() const { return last_discovery_; }

  [[nodiscard]] bool has_kinks() const { return irregular_ > 0; }
  // Whether the minimisers seem to far outnumber what the budget could list.
  [[nodiscard]] bool is_crowded() const;
  [[nodiscard]] bool is_worth_listing(double value) const { return value <= bar_ || !is_crowded(); }

 private:
  Task<bool> pursue(Walker& walker, const double* bar, bool certifies);
  void note_bottom(const Walker& walker, const Matrix& hessian);

  Run& run_;
  Minimisers minimisers_;
  Basins basins_;
  std::vector<Bottom> bottoms_;
  std::vector<GridIndex::Hit> near_;
  double bar_ = infinity;  // A search that cannot get below this is parked.
  std::int64_t discoveries_ = 0;
  std::int64_t last_discovery_ = 0;
  std::int64_t repeats_ = 0;
  std::int64_t irregular_ = 0;
};

}  // namespace glods::detail
