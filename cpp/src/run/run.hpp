#pragma once

#include "domain/domain.hpp"
#include "list/point_list.hpp"
#include "numerics/random.hpp"
#include "run/accuracy.hpp"
#include "run/archive.hpp"
#include "run/directions.hpp"
#include "run/noise.hpp"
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
  [[nodiscard]] std::int64_t evaluations() const { return archive.size() - known; }

  [[nodiscard]] Accuracy accuracy() const { return Accuracy(settings.xtol); }

  Domain domain;
  DirectionSet directions;
  Settings settings;
  Tuning tuning;
  Noise noise;
  Archive archive;
  PointList list;
  Random random;
  Id known = 0;        // The archive starts with this many evaluations that the user handed in.
  Id settled = no_id;  // The best evaluation, once a search from it has ended in a minimiser.
  bool is_closing = false;  // The run is about to end for a reason other than the budget.
  std::int64_t iterations = 0;
  double workers = 1;  // About how many points the caller has lately had outstanding at once.
};

inline bool is_parallel(const Run& run) { return run.workers > 1; }

// n + 1, the unit in which evaluations are shared out.
inline std::int64_t simplex_size(const Run& run) {
  return static_cast<std::int64_t>(run.domain.dimension()) + 1;
}

}  // namespace glods::detail
