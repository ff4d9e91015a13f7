#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "problem/domain.hpp"

namespace glods::detail {

// The noise as it was given, or as it has been read so far. A Noise answers questions from it.
class NoiseMap {
 public:
  // Some of the readings, with one bit for each.
  using Selection = std::uint64_t;
  static constexpr Selection all = ~Selection{0};
  // The step of a difference of exact outputs, as a part of a variable's size.
  static constexpr double exact_step = 2e-7;

  struct Reading {
    // The larger of two levels over the smaller. Those within the noise of zero count as equal.
    [[nodiscard]] double ratio_to(double value) const;

    double level;      // The size of f where it was taken.
    double deviation;  // Zero if there was no noise.
    bool is_coarse;    // It drowns the derivatives that the usual stencil would measure.
    // Of a vector: the deviation of each entry and then of the value, and the step that suits them.
    Vector outputs = Vector();
    double step = exact_step;
    bool has_stairs = false;  // It shows only from afar, as f is smooth between its jumps.
    Point place = Point();    // In the user's units. Without one, it holds everywhere.
  };

  // The readings that hold at one place.
  struct Local {
    Selection readings = all;
    bool are_near = true;  // They were taken in its own neighbourhood.
  };

  // How far apart two ends of the user's solver lie, as a part of the box and in the units of f.
  struct Scatter {
    double distance;
    double rise;
  };
  // A solver that scatters more than this part of the box cannot tell minimisers apart.
  static constexpr double widest_scatter = 0.03;
  // Until it has been measured, a solver is taken to be about as accurate as the usual xtol.
  static constexpr double least_scatter = 1e-6;

  explicit NoiseMap(std::optional<double> given) : given_(given) {}

  [[nodiscard]] const std::optional<double>& given() const { return given_; }
  [[nodiscard]] const std::vector<Reading>& readings() const { return readings_; }
  [[nodiscard]] bool has_coarse_reading() const;
  // Those that agree with the nearest on whether the noise is coarse, and of these only the ones
  // from its neighbourhood, if there are any.
  [[nodiscard]] Local around(const Domain& domain, View x) const;
  [[nodiscard]] Scatter scatter() const { return scatter_; }
  // It changes whenever the readings do.
  [[nodiscard]] std::int64_t revision() const { return revision_; }

  // False if the level is given, and mostly false once several readings, and all before, have found
  // nothing.
  bool allows_reading();
  void record(const Domain& domain, Reading reading);
  // Of two ends that have proved to be one minimiser, or two. Returns whether the scatter has
  // grown.
  bool record(Scatter gap, bool are_one);
  // For a vector that gets one more entry, without noise.
  void add_exact_output();
  void forget_blanks() { blanks_ = 0; }

 private:
  std::optional<double> given_;
  std::vector<Reading> readings_;
  std::int64_t revision_ = 0;
  Scatter scatter_ = {.distance = least_scatter, .rise = 0};
  std::vector<Scatter> misses_;
  std::vector<Scatter> true_gaps_;
  int blanks_ = 0;
  int requests_ = 0;
};

}  // namespace glods::detail
