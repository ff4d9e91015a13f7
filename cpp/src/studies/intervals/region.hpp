// The confidence region: all points at which f is below a threshold.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "studies/slices.hpp"

namespace glods::detail {

// The values of the best fit, and of the region's edge.
struct Threshold {
  [[nodiscard]] double rise() const { return top - best; }
  // The root of the likelihood ratio, scaled to be 1 at the edge. Along a profile it is nearly
  // straight.
  [[nodiscard]] double height_of(double value) const {
    return std::sqrt(std::max(value - best, 0.0) / rise());
  }
  [[nodiscard]] double value_at(double height) const { return best + square(height) * rise(); }
  // Whether a value is lower than the best by enough to move an interval's ends.
  [[nodiscard]] bool is_beaten_by(double value) const {
    constexpr double least_gain = 1e-3;
    return value < best - std::max(least_gain * rise(), noise);
  }

  double best = 0;
  double top = 0;
  double noise = 0;
};

// A height this close to 1 locates an end, to about a tenth of that by interpolation.
inline constexpr double height_tolerance = 0.01;
// A bracket this narrow, beside its distance from the fit, holds a jump.
inline constexpr double narrowest_bracket = 1e-3;
// Two points this close, in working coordinates, are one to any model.
inline constexpr double twin_distance = 1e-12;

class Region {
 public:
  Region(Problem& whole, Lane& requests, Slices& slicer, Threshold level)
      : problem(whole), lane(requests), slices(slicer), threshold(level) {}

  // Finds out whether the errors of f are draws. It comes before any use of the witnesses.
  Task<> test_errors(Id evaluation);
  // Every evaluation so far that lies in it, whichever search has made it.
  const std::vector<Id>& witnesses();
  // Whether the threshold is out of date.
  [[nodiscard]] bool is_beaten() const {
    return threshold.is_beaten_by(problem.archive().best_value());
  }
  [[nodiscard]] Solution solution_at(Id evaluation) const;
  // Whether f is infinite there, as outside the support of a likelihood. A failure is NaN.
  Task<bool> is_impossible(Point x);
  // A descent on a slice. One that has not converged still shows that the slice is no higher.
  struct Descent {
    Solution end;
    bool has_converged = false;
  };
  Task<Descent> descend(Cut cut, Point start, double step);
  // By how much of the way to an end the roughness of f may move it. Noise does not count.
  [[nodiscard]] double uncertainty() const {
    return is_repeatable_ ? problem.noise().margin(threshold.top) / threshold.rise() : 0;
  }
  // Where f is rough, the edge is frayed. This draws points around the outermost witness there.
  Task<> scour(Id witness, std::function<double(Id)> outward);
  // Searches a whole slice for a point below a known one, until it meets a wanted witness.
  Task<> search_slice(Cut cut, Solution known, std::function<bool(Id)> is_wanted);

  Problem& problem;
  Lane& lane;
  Slices& slices;
  const Threshold threshold;

 private:
  [[nodiscard]] std::vector<Point> starts_around(const Cut& cut, const Point& x);

  std::vector<Id> witnesses_;
  Id seen_ = 0;
  bool is_repeatable_ = false;
};

}  // namespace glods::detail
