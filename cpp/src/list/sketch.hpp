#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "numerics/basics.hpp"

namespace glods::detail {

// The points of one large cell at five bits for each coordinate. Where balls are as wide as cells,
// a query meets thousands of points, and this rules out nearly all of them, sixteen at a time.
class Sketch {
 public:
  static constexpr std::size_t capacity = 256;
  static constexpr std::size_t group_size = 8;

  // `box` is a lower corner and then an upper one. Later points may lie outside it.
  void frame(View box);
  void store(std::size_t slot, View point);
  void set_radius(std::size_t slot, double radius);

  // One bit for each group of the first `count` slots that may have a ball that holds the point.
  [[nodiscard]] std::uint32_t groups_near(View point, std::size_t count) const;

 private:
  // With more, the sum of squares could overflow 16 bits.
  static constexpr std::size_t most_axes = 16;

  [[nodiscard]] std::int16_t code(View point, std::size_t axis, double low, double high) const;

  std::size_t axes_ = 0;
  double scale_ = 0;
  double rounding_ = 0;
  std::array<double, most_axes> origin_{};
  // The range of a query's codes. It shrinks to the points' own once one of them is clamped.
  std::array<double, most_axes> low_{};
  std::array<double, most_axes> high_{};
  std::array<std::uint16_t, capacity> limits_{};
  std::array<std::uint8_t, most_axes * capacity> codes_{};  // By blocks of slots, then by axis.
};

}  // namespace glods::detail
