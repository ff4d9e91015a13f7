// Notices when a verification crawls, as along the nearly level valleys of a likelihood that
// jitters. Its point is
// then accepted by its value: gains of the size that it still makes count as noise.
#pragma once

#include "problem/incumbent.hpp"

namespace glods::detail {

class Pace {
 public:
  // The stated tolerance, as a part of f and of its fall from the run's first point.
  static constexpr double tolerance = 1e-4;

  explicit Pace(Incumbent& incumbent)
      : incumbent_(incumbent), value_(incumbent.value()), replies_(incumbent.lane().replies()) {}

  void end_round() {
    Problem& problem = incumbent_.problem();
    const std::int64_t replies = incumbent_.lane().replies();
    if (++rounds_ < least_rounds || replies - replies_ < 30 * simplex_size(problem)) return;
    const double value = incumbent_.value();
    const double most =
        tolerance * std::min(std::abs(value), std::abs(problem.archive.value(0) - value));
    const double gain = std::exchange(value_, value) - value;
    replies_ = replies;
    rounds_ = 0;
    if (!(gain > 0 && gain < most && problem.noise.is_jitter(value))) return;
    problem.noise.tolerate(value, std::min(10 * gain, most) / Noise::significance);
  }

 private:
  static constexpr int least_rounds = 3;

  Incumbent& incumbent_;
  double value_;
  std::int64_t replies_;
  int rounds_ = 0;
};

}  // namespace glods::detail
