#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "math/basics.hpp"

namespace glods::detail {

// Answers "is this difference in f real?", from the noise as given or as measured so far.
class Noise {
 public:
  // A difference of two values is real beyond this many standard deviations of one.
  static constexpr double significance = 4;

  struct Reading {
    double level;      // The size of f where it was taken.
    double deviation;  // Zero if there was no noise.
    bool is_coarse;    // It drowns the derivatives that the usual stencil would measure.
  };

  explicit Noise(std::optional<double> given) : given_(given) {}

  [[nodiscard]] static double rounding(double value) { return 16 * epsilon * std::abs(value); }
  // Differences below this may be errors of an objective with this value.
  [[nodiscard]] double margin(double value) const {
    return readings_.empty() && !given_
               ? rounding(value)
               : std::max(rounding(value), significance * deviation(value));
  }
  // How far the luckiest of a run's draws may fall below an ordinary one.
  [[nodiscard]] double luck(double value) const {
    return margin(value) + significance * deviation(value);
  }
  [[nodiscard]] double deviation(double value) const;
  // Whether f has errors well above rounding, but far below its size, as from an adaptive solver.
  [[nodiscard]] bool is_jitter(double value) const;
  [[nodiscard]] bool is_coarse(double value) const;
  [[nodiscard]] bool is_given() const { return given_.has_value(); }
  // Whether there is coarse noise at other levels of f, and no reading near this one.
  [[nodiscard]] bool needs_reading(double value) const;

  // False if the level is given, and mostly false once several readings have found nothing.
  bool allows_reading();
  void record(Reading reading);
  void forget_blanks() { blanks_ = 0; }

 private:
  [[nodiscard]] const Reading* nearest(double value) const;

  std::optional<double> given_;
  std::vector<Reading> readings_;
  int blanks_ = 0;
  int requests_ = 0;
};

}  // namespace glods::detail
