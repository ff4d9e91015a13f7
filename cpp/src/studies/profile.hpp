#pragma once

#include "studies/path.hpp"

namespace glods::detail {

// The values of the best fit, and of a profile at the ends of its interval.
struct Threshold {
  // The signed root of the likelihood ratio, scaled to be 1 there. It is nearly straight.
  [[nodiscard]] double height_of(double value) const {
    return std::sqrt(std::max(value - best, 0.0) / (top - best));
  }
  // Whether a value is lower than the best by enough to move an interval's ends.
  [[nodiscard]] bool is_beaten_by(double value) const {
    constexpr double least_gain = 1e-3;
    return value < best - std::max(least_gain * (top - best), noise);
  }

  double best = 0;
  double top = 0;
  double noise = 0;
};

// Follows the fit at the last node of a path along an axis, up (1) or down (-1), until it passes
// the threshold. Unlike a sweep, it goes on from a lower fit if a slice falls into one.
class Profile {
 public:
  Profile(const Problem& problem, Slices& slices, Threshold threshold, Path& path, Index axis,
          double sense);

  // Returns the working level of the end, which is infinite if it is open or was not reached. It
  // stops as soon as it beats the best fit.
  Task<double> walk();

 private:
  [[nodiscard]] double height_of(const Node& node) const {
    return threshold_.height_of(node.solution.value);
  }
  // How far a node is on the way from the fit.
  [[nodiscard]] double reach_of(const Node& node) const {
    return sense_ * (node.place[axis_] - origin_);
  }
  [[nodiscard]] double next_reach() const;
  [[nodiscard]] Vector predict(double reach) const;
  [[nodiscard]] std::optional<double> located_end() const;
  Task<Node> solve(Vector place);
  double finish(double reach);

  const Problem& problem_;
  Slices& slices_;
  Threshold threshold_;
  Path& path_;
  Index axis_;
  double sense_;
  double origin_;
  double room_;        // From the fit to the end of the range.
  Vector regression_;  // How the fit's covariance ties each axis to this one.
  double first_reach_;
  std::optional<Node> outside_;  // The nearest beyond the threshold.
};

// The covariance of a fit in working coordinates, for a rise of one in its value. Entries that are
// not known are not finite.
Matrix working_covariance(const Domain& domain, const Solution& fit);

}  // namespace glods::detail
