#pragma once

// Doubles as the base64 of their little-endian bytes, which is half the size of their digits.
#include <bit>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "glods/options.hpp"
#include "math/basics.hpp"

namespace glods::detail {

inline constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

inline std::string to_base64(View numbers) {
  std::string text;
  text.reserve(numbers.size() * 11 + 4);
  std::uint32_t bits = 0;
  unsigned count = 0;
  for (const double number : numbers) {
    for (unsigned shift = 0; shift < 64; shift += 8) {
      bits =
          (bits << 8U) | static_cast<std::uint8_t>(std::bit_cast<std::uint64_t>(number) >> shift);
      for (count += 8; count >= 6; count -= 6) text += base64_digits[(bits >> (count - 6)) & 63U];
    }
  }
  if (count > 0) text += base64_digits[(bits << (6 - count)) & 63U];
  text.append((4 - text.size() % 4) % 4, '=');
  return text;
}

// Throws std::invalid_argument unless it is whole doubles.
inline Point from_base64(std::string_view text) {
  if (text.size() % 4 != 0) throw std::invalid_argument("base64");
  for (int padding = 0; padding < 2 && text.ends_with('='); ++padding) text.remove_suffix(1);
  Point numbers;
  std::uint64_t number = 0;
  std::uint32_t bits = 0;
  unsigned count = 0;
  unsigned shift = 0;
  for (const char digit : text) {
    const std::size_t value = base64_digits.find(digit);
    if (value == std::string_view::npos) throw std::invalid_argument("base64");
    bits = (bits << 6U) | static_cast<std::uint32_t>(value);
    count += 6;
    if (count < 8) continue;
    count -= 8;
    number |= std::uint64_t{(bits >> count) & 255U} << shift;
    shift = (shift + 8) % 64;
    if (shift == 0) numbers.push_back(std::bit_cast<double>(std::exchange(number, 0)));
  }
  if (shift != 0) throw std::invalid_argument("base64");
  return numbers;
}

}  // namespace glods::detail
