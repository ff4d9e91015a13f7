#pragma once

#include <cmath>
#include <cstdint>

namespace glods::detail {

// A rising function of one variable, along which its axis is evenly spaced.
struct Warp {
  enum class Kind : std::uint8_t {
    linear,
    logarithmic,
    // Even within about `scale` of `centre`. Beyond that, 15 decades take only twice the room.
    focused,
  };

  [[nodiscard]] double forward(double x) const {
    if (kind == Kind::linear) return x;
    if (kind == Kind::logarithmic) return scale * std::log(scale * x);
    return std::asinh(std::asinh((x - centre) / scale));
  }

  [[nodiscard]] double backward(double place) const {
    if (kind == Kind::linear) return place;
    if (kind == Kind::logarithmic) return scale * std::exp(scale * place);
    return centre + scale * std::sinh(std::sinh(place));
  }

  // The derivative of backward(), where it gives x.
  [[nodiscard]] double slope(double x) const {
    if (kind == Kind::linear) return 1;
    if (kind == Kind::logarithmic) return std::abs(x);
    return std::hypot(scale, x - centre) * std::hypot(1.0, std::asinh((x - centre) / scale));
  }

  Kind kind = Kind::linear;
  double centre = 0;
  double scale = 1;  // Under a logarithm, the sign of the range.
};

}  // namespace glods::detail
