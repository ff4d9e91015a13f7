#pragma once

#include <functional>
#include <set>
#include <utility>
#include <vector>

#include "math/basics.hpp"
#include "math/grid_index.hpp"

namespace glods::detail {

// The paper's (x; alpha; r; i). The coordinates live in the index.
struct Entry {
  double value = 0;
  double step = 0;
  double radius = 0;
  double margin = 0;  // The forcing function at `step`.
  Id evaluation = no_id;
  bool active = false;
  bool converged = false;
};

struct Offer {
  View point;
  double value = 0;
  Id evaluation = no_id;
  double step = 0;  // Zero for a search point, which inherits its step and radius.
  double radius = 0;
  // The entry that proposed it. It is comparable whatever rounding does to their distance.
  Id centre = no_id;
};

struct Addition {
  Id entry = no_id;  // Unset if the point was not stored.
  bool active = false;
  Id dominator = no_id;  // A comparable entry that is at least as good, if there is one.
};

struct ListRules {
  double first_step = 1;
  double first_radius = 1;
  std::function<double(double)> forcing = nullptr;
  // Departure from the paper: a better point inside a converged minimiser's radius shows that the
  // radius was too large. It shrinks, and the minimiser stays.
  bool keep_minimisers = false;
  std::vector<bool> periodic = std::vector<bool>();
};

// The paper's list L, with Algorithm 2.2.
class PointList {
 public:
  PointList(std::size_t dimension, ListRules rules);

  Addition add(const Offer& candidate);

  // The active entries that the last point offered has beaten.
  [[nodiscard]] const std::vector<GridIndex::Hit>& beaten() const { return beaten_; }

  void clear() { *this = PointList(moved_.size(), std::move(rules_)); }

  // Stores an active point without comparing it.
  Id plant(const Offer& candidate);

  const Entry& operator[](Id id) const { return entries_[id]; }
  [[nodiscard]] Id size() const { return static_cast<Id>(entries_.size()); }
  [[nodiscard]] std::size_t unfinished() const { return active_.size() - converged_; }
  [[nodiscard]] std::size_t converged() const { return converged_; }
  [[nodiscard]] const GridIndex& active_points() const { return active_; }
  void copy_point(Id id, std::span<double> point) const;

  // These four take an active entry.
  void resize(Id id, double step, double radius);
  void mark_converged(Id id);
  void deactivate(Id id);
  void relocate(Id id, const Offer& candidate);

  // The unfinished, unclaimed active entry with the lowest value, the oldest on a tie; or no_id.
  [[nodiscard]] Id best_centre() const;
  // All such entries, and their number.
  [[nodiscard]] std::vector<Id> unclaimed_centres() const;
  [[nodiscard]] std::int64_t suspended() const { return std::ssize(centres_); }
  void claim(Id id);
  void release(Id id);

 private:
  struct Comparison;
  void compare(const Offer& candidate, GridIndex::Hit hit, Comparison& comparison);
  Id store(const Offer& candidate, double step, double radius, bool active);
  [[nodiscard]] double margin_at(double step) const;

  ListRules rules_;
  std::vector<Entry> entries_;
  // Most poll points lose to their centre, and then only the few active points matter.
  GridIndex active_;
  GridIndex inactive_;
  std::size_t converged_ = 0;
  using Rank = std::pair<double, Id>;
  std::set<Rank> centres_;  // The unfinished, unclaimed active entries.
  std::vector<GridIndex::Hit> beaten_;
  Point moved_;
};

}  // namespace glods::detail
