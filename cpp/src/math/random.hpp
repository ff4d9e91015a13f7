#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

namespace glods::detail {

// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
inline std::uint64_t mix_bits(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

// SplitMix64 with its own distributions, since those of <random> differ between libraries.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(mix_bits(seed)) {}

  std::uint64_t bits() { return mix_bits(state_ += 0x9e3779b97f4a7c15U); }

  // In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }

  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }

  std::size_t below(std::size_t count) { return static_cast<std::size_t>(bits() % count); }

  // Marsaglia's polar method, which makes two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    while (true) {
      const double first = uniform(-1, 1);
      const double second = uniform(-1, 1);
      const double squared = first * first + second * second;
      if (squared >= 1 || squared == 0) continue;
      const double factor = std::sqrt(-2 * std::log(squared) / squared);
      spare_ = second * factor;
      return first * factor;
    }
  }

 private:
  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace glods::detail
