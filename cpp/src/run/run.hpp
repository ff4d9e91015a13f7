#pragma once

#include <map>
#include <optional>
#include <vector>

#include "domain/domain.hpp"
#include "list/point_list.hpp"
#include "numerics/random.hpp"
#include "run/accuracy.hpp"
#include "run/archive.hpp"
#include "run/directions.hpp"
#include "run/noise.hpp"
#include "run/outputs.hpp"
#include "run/row.hpp"
#include "run/settings.hpp"
#include "run/tuning.hpp"

namespace glods::detail {

// The state that every part of one run shares.
struct Run {
  Run(const Bounds& bounds, const Options& options, const Tuning* fitted);

  void working_point(Id evaluation, std::span<double> point) const {
    domain.to_working(archive.x(evaluation), point);
  }
  [[nodiscard]] Vector working_point(Id evaluation) const;
  // Across the seams of periodic axes, it is the copy that is closest to `near`.
  [[nodiscard]] Vector working_point(Id evaluation, const Vector& near) const;
  [[nodiscard]] Vector way(const Vector& from, Id to) const {
    return working_point(to, from) - from;
  }
  [[nodiscard]] std::int64_t evaluations() const { return archive.size() - known; }
  [[nodiscard]] Accuracy accuracy(double zoom = 1) const { return Accuracy(xtol, zoom); }

  // Counts a search that has led to this entry, if it is a row.
  void note_visit(Id entry) {
    if (const auto found = rows.find(entry); found != rows.end()) ++found->second.visits;
  }

  // Gives an evaluation its place in the comparisons, by its value and its vector.
  void rank(Id evaluation);

  // Takes up `next_warps`, and empties the list. No task may be left.
  void restart();

  Domain domain;
  DirectionSet directions;
  Settings settings;
  Tuning tuning;
  Noise noise;
  Archive archive;
  Outputs outputs;
  PointList list;
  std::map<Id, Row> rows;     // By entry, for `best` and `all`. Dropped entries stay.
  std::int64_t unlisted = 0;  // The converged entries that are no rows of the result.
  Random random;
  double xtol = 0;  // The option, in working coordinates.

  // A task sets this to have the engine start a new schedule, with these warps.
  std::optional<std::vector<Warp>> next_warps;
  int focusings = 0;
  std::vector<Id> carried;  // The evaluations that the new schedule searches from first.
  std::vector<Id> leads;    // Low points that steps met in passing, and that no search has tried.

  Id least_violating = no_id;  // Of the simulated constraints, while no point has met them.
  Id known = 0;        // The archive starts with this many evaluations that the user handed in.
  Id settled = no_id;  // The best evaluation, once a search from it has ended in a minimiser.
  bool is_complete = false;  // Every point of the domain has been evaluated.
  bool is_closing = false;   // The run is about to end for a reason other than the budget.
  std::int64_t iterations = 0;
  double workers = 1;  // About how many points the caller has lately had outstanding at once.
};

inline std::int64_t listed_rows(const Run& run) {
  return static_cast<std::int64_t>(run.list.converged()) - run.unlisted;
}

inline bool is_parallel(const Run& run) { return run.workers > 1; }

// Whether workers would be left over beside a batch, for points that may be needed next. Only the
// cache can hand those on.
inline bool takes_hints(const Run& run, Index batch) {
  return run.settings.cache && run.workers > static_cast<double>(batch);
}

// n + 1, the unit in which evaluations are shared out.
inline std::int64_t simplex_size(const Run& run) { return run.settings.freedom + 1; }

}  // namespace glods::detail
