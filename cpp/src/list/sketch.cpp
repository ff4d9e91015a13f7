#include "list/sketch.hpp"

#include <algorithm>
#include <bit>

namespace glods::detail {
namespace {

constexpr std::size_t block_size = 32;
constexpr double highest_code = 31;

struct Query {
  const std::uint8_t* codes;
  const std::int16_t* point;
  std::size_t axes;
  std::size_t count;
  const std::uint16_t* limits;
};

// Written so that compilers vectorise it. It is in integers, so every version gives one answer.
[[gnu::always_inline]] inline std::uint32_t scan(Query query) {
  std::uint32_t groups = 0;
  for (std::size_t first = 0; first < query.count; first += block_size) {
    std::array<std::uint16_t, block_size> sums{};
    for (std::size_t axis = 0; axis < query.axes; ++axis, query.codes += block_size) {
      const std::int16_t coordinate = query.point[axis];
#pragma GCC unroll 1
      for (std::size_t slot = 0; slot < block_size; ++slot) {
        const auto gap = static_cast<std::int16_t>(query.codes[slot] - coordinate);
        sums[slot] = static_cast<std::uint16_t>(sums[slot] + gap * gap);
      }
    }
    std::array<std::uint8_t, block_size> is_near{};
#pragma GCC unroll 1
    for (std::size_t slot = 0; slot < block_size; ++slot) {
      is_near[slot] = sums[slot] <= query.limits[first + slot] ? 1 : 0;
    }
    std::uint32_t bit = 1U << (first / Sketch::group_size);
    for (const auto group : std::bit_cast<std::array<std::uint64_t, 4>>(is_near)) {
      groups |= group != 0 ? bit : 0;
      bit <<= 1U;
    }
  }
  return groups;
}

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
[[gnu::target("avx2")]] std::uint32_t scan_wide(Query query) { return scan(query); }

std::uint32_t scan_fastest(Query query) {
  return __builtin_cpu_supports("avx2") ? scan_wide(query) : scan(query);
}
#else
std::uint32_t scan_fastest(Query query) { return scan(query); }
#endif

}  // namespace

void Sketch::frame(View box) {
  const std::size_t dimension = box.size() / 2;
  axes_ = std::min(dimension, most_axes);
  double widest = 0;
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    origin_[axis] = std::isfinite(box[axis]) ? box[axis] : 0;
    widest = std::max(widest, box[dimension + axis] - box[axis]);
  }
  // A margin around the box takes most of the later points.
  scale_ = widest > 1e-300 && widest < 1e300 ? (highest_code - 6) / widest : 0;
  for (std::size_t axis = 0; axis < axes_ && scale_ > 0; ++axis) origin_[axis] -= 3 / scale_;
  low_.fill(-highest_code);
  high_.fill(2 * highest_code);
  rounding_ = 1.001 * std::sqrt(static_cast<double>(axes_));
}

std::int16_t Sketch::code(View point, std::size_t axis, double low, double high) const {
  const double place = std::clamp((point[axis] - origin_[axis]) * scale_, low, high);
  return static_cast<std::int16_t>(static_cast<int>(place - low) + static_cast<int>(low));
}

void Sketch::store(std::size_t slot, View point) {
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    const double place = (point[axis] - origin_[axis]) * scale_;
    if (place < 0) low_[axis] = 0;
    if (place > highest_code) high_[axis] = highest_code;
    codes_[(slot / block_size * axes_ + axis) * block_size + slot % block_size] =
        static_cast<std::uint8_t>(code(point, axis, 0, highest_code));
  }
}

void Sketch::set_radius(std::size_t slot, double radius) {
  limits_[slot] =
      static_cast<std::uint16_t>(std::min<double>(UINT16_MAX, square(radius * scale_ + rounding_)));
}

std::uint32_t Sketch::groups_near(View point, std::size_t count) const {
  std::array<std::int16_t, most_axes> codes{};
  for (std::size_t axis = 0; axis < axes_; ++axis) {
    codes[axis] = code(point, axis, low_[axis], high_[axis]);
  }

  return scan_fastest({.codes = codes_.data(),
                       .point = codes.data(),
                       .axes = axes_,
                       .count = count,
                       .limits = limits_.data()});
}

}  // namespace glods::detail
