#pragma once

#include "problem/noise_map.hpp"

namespace glods::detail {

// Answers "is this difference real?", for a number and for each entry of a vector, from the noise
// as given or as measured so far: at one place, or else anywhere at the same level of f.
class Noise {
 public:
  // A difference of two values is real beyond this many standard deviations of one.
  static constexpr double significance = 4;

  // The step of a difference of exact outputs, and the longest under noise, as parts of a
  // variable's size.
  static constexpr double exact_step = NoiseMap::exact_step;
  static constexpr double longest_step = 0.05;

  using Reading = NoiseMap::Reading;
  using Scatter = NoiseMap::Scatter;

  Noise(const NoiseMap& map, const Domain& domain) : map_(&map), domain_(&domain) {}

  // From now on it answers for this point of the user's, which must outlive it.
  void move_to(View x) {
    x_ = x;
    revision_ = -1;
  }

  // What the last bits of a computation of many terms do to its result.
  [[nodiscard]] static double rounding(double value, double precision = epsilon) {
    constexpr double last_bits = 16;
    return last_bits * precision * std::abs(value);
  }
  // Differences below this may be errors of an objective with this value.
  [[nodiscard]] double margin(double value) const {
    return map_->readings().empty() && !is_given()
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
  [[nodiscard]] bool is_anywhere_coarse() const;
  // Whether any reading, anywhere, has found them.
  [[nodiscard]] bool has_stairs() const;
  [[nodiscard]] bool is_given() const { return map_->given().has_value(); }
  // The deviation that the user has given, or zero.
  [[nodiscard]] double given() const { return map_->given().value_or(0); }
  [[nodiscard]] bool is_ruled_out() const { return map_->given() == 0.0; }
  // For each entry of a vector of this length, and then for its value.
  [[nodiscard]] Vector of_outputs(double value, Index length) const;
  [[nodiscard]] double difference_step(double value) const;
  [[nodiscard]] Scatter scatter() const { return map_->scatter(); }

  // Whether a reading near this level of f holds here, and whether it was taken here too.
  [[nodiscard]] bool is_known(double value) const;
  [[nodiscard]] bool is_read_here(double value) const;
  // Whether there is coarse noise somewhere, and no reading from here. A row must rest on one.
  [[nodiscard]] bool needs_reading(double value) const;
  // What it takes the noise here to be.
  [[nodiscard]] Reading as_reading(double value) const;

 private:
  [[nodiscard]] const NoiseMap::Local& local() const;
  [[nodiscard]] const Reading* nearest(double value) const;

  const NoiseMap* map_;
  const Domain* domain_;
  View x_;
  // The readings are chosen only when they are asked for, and again once the map has changed.
  mutable NoiseMap::Local local_;
  mutable std::int64_t revision_ = -1;
};

}  // namespace glods::detail
