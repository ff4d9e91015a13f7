#pragma once

#include <algorithm>

namespace glods::detail {

// Answers "is this length small?", in working coordinates.
class Accuracy {
 public:
  // Over this factor in distance, a kink's rise and a parabola's part by the same factor.
  static constexpr double span = 32;
  static constexpr double widest = 1e-2;
  // Far beyond the error of any descent, and far inside any usual basin.
  static constexpr double usual_vicinity = 1e-3;

  // `zoom` is below one in a basin that is far smaller than the box.
  explicit Accuracy(double xtol, double zoom = 1) : xtol_(xtol), zoom_(zoom) {}

  // The step of a search's last poll.
  [[nodiscard]] double step() const { return zoom_ * xtol_; }
  // The distance at which derivatives are measured. Closer minimisers count as one.
  [[nodiscard]] double stencil() const { return zoom_ * std::clamp(span * xtol_, 1e-7, widest); }
  // Where a descent ends, since the Newton step of a check is cheaper than its last levels.
  [[nodiscard]] double arrival() const { return 10 * stencil(); }
  // Within this, two ends of searches may be the same.
  [[nodiscard]] double vicinity() const { return std::max(usual_vicinity * zoom_, 4 * stencil()); }

 private:
  double xtol_;
  double zoom_;
};

}  // namespace glods::detail
