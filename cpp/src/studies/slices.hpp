#pragma once

#include <functional>
#include <optional>

#include "engine/engine.hpp"

namespace glods::detail {

// A row of a slice, in the terms of the whole problem.
struct Solution {
  Point x;
  double value = 0;
  Id evaluation = no_id;
  Row row = Row();
};

// What has come of a slice.
struct Answer {
  std::vector<Solution> rows;        // The lowest first.
  std::vector<Solution> unfinished;  // The same for the other searches, and for the best point.
  bool has_strayed = false;          // A search got further from its start than it was allowed.
};

// How far a search from a given point must go. Lengths are working ones.
struct Errand {
  double step = 0;
  double leash = infinity;    // It is given up this far from its start.
  double margin = 0;          // Smaller gains do not count.
  double enough = -infinity;  // Below this value, it may end unverified as soon as it slows down.
  double target = -infinity;  // Below this, it ends at once. Equations are in their own scales.
};

// Poses the problem with one variable held, or none, to a run of its own. That run's points go
// through the lane, so the whole problem's cache, budget and log serve it. What one slice learns of
// the noise and the scales, the next one knows.
class Slices {
 public:
  using Held = std::optional<Index>;  // An axis.

  Slices(Problem& problem, Lane& lane, Bounds bounds, Options options);

  // Searches from these points, which agree on the held axis.
  Task<Answer> search(Held held, std::vector<Point> starts, Errand errand);
  // A whole run, which also finds the scales. `x` has the held value.
  Task<Answer> survey(Held held, Point x, Preset preset, std::int64_t allowance = most_evaluations);
  // A run of about so many evaluations, in search of others than these. They need not be exact.
  Task<Answer> explore(Held held, Point x, std::vector<Solution> known, std::int64_t allowance,
                       std::optional<double> within = std::nullopt);

 private:
  [[nodiscard]] std::unique_ptr<Engine> pose(Held held, const Point& x, Options options) const;
  void prepare(Problem& slice) const;
  [[nodiscard]] Output output_of(Reply reply) const;
  Task<> serve(Engine& engine, std::function<bool()> must_stop);
  [[nodiscard]] Answer answer_of(const Engine& engine) const;

  Problem& problem_;
  Lane& lane_;
  Bounds bounds_;
  Options options_;
};

}  // namespace glods::detail
