#include "problem/noise.hpp"

#include <algorithm>
#include <utility>

namespace glods::detail {
namespace {

// Noise is often in proportion to f, so a reading holds only within this factor of its level.
constexpr double range_of_reading = 3;
// Jitter is at least this many times the rounding, and at most that part of f, which is a loose
// tolerance for an ODE solver.
constexpr double least_jitter = 100;
constexpr double most_jitter = 1e-5;

}  // namespace

const NoiseMap::Local& Noise::local() const {
  if (std::exchange(revision_, map_->revision()) != map_->revision()) {
    local_ = x_.empty() ? NoiseMap::Local() : map_->around(*domain_, x_);
  }
  return local_;
}

const Noise::Reading* Noise::nearest(double value) const {
  const Reading* found = nullptr;
  if (map_->readings().empty()) return found;
  NoiseMap::Selection holds = local().readings;
  for (const Reading& reading : map_->readings()) {
    const bool is_nearer = (holds & 1U) != 0 &&
                           (found == nullptr || reading.ratio_to(value) <= found->ratio_to(value));
    if (is_nearer) found = &reading;
    holds >>= 1U;
  }
  return found;
}

bool Noise::is_jitter(double value) const {
  const double size = deviation(value);
  return !is_given() && size > least_jitter * rounding(value) &&
         size < most_jitter * std::abs(value);
}

double Noise::deviation(double value) const {
  if (is_given()) return given();
  const Reading* reading = nearest(value);
  if (reading == nullptr) return 0;
  const double ratio = reading->ratio_to(value);
  // Too low a guess costs evaluations, and too high a one accuracy.
  if (std::abs(value) <= reading->level) {
    return reading->deviation * std::min(1.0, range_of_reading / ratio);
  }
  // Readings at distant levels show whether the noise grows with f.
  const bool grows = std::ranges::any_of(map_->readings(), [&](const Reading& other) {
    const double factor = reading->ratio_to(other.level);
    const double growth = other.deviation / reading->deviation;
    return factor > square(range_of_reading) && other.deviation > 0 &&
           square(other.level > reading->level ? growth : 1 / growth) > factor;
  });
  return reading->deviation * (grows ? std::min(ratio, range_of_reading) : 1);
}

bool Noise::is_coarse(double value) const {
  if (is_given()) return given() > 0;
  const Reading* reading = nearest(value);
  return reading != nullptr && reading->is_coarse;
}

bool Noise::is_anywhere_coarse() const {
  return is_given() ? given() > 0 : map_->has_coarse_reading();
}

Vector Noise::of_outputs(double value, Index length) const {
  const Reading* reading = nearest(value);
  return reading != nullptr && reading->outputs.size() > length ? reading->outputs
                                                                : Vector::Zero(length + 1);
}

double Noise::difference_step(double value) const {
  const Reading* reading = nearest(value);
  return reading != nullptr ? reading->step : exact_step;
}

bool Noise::has_stairs() const {
  return std::ranges::any_of(map_->readings(), &Reading::has_stairs);
}

bool Noise::is_known(double value) const {
  const Reading* reading = nearest(value);
  return reading != nullptr && reading->ratio_to(value) <= range_of_reading;
}

bool Noise::is_read_here(double value) const { return is_known(value) && local().are_near; }

bool Noise::needs_reading(double value) const {
  return map_->has_coarse_reading() && !is_read_here(value);
}

Noise::Reading Noise::as_reading(double value) const {
  const Reading* known = nearest(value);
  Reading reading = known != nullptr ? *known : Reading{};
  reading.deviation = deviation(value);
  reading.level = std::abs(value);
  reading.place.assign(x_.begin(), x_.end());
  return reading;
}

}  // namespace glods::detail
