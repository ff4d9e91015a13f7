#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "math/basics.hpp"
#include "problem/warp.hpp"

namespace glods::detail {

// Where samples of a warped axis fall. On a linear axis they all mean the same.
enum class Spread : std::uint8_t {
  core,     // Where a focused warp is even.
  guessed,  // On an open axis, on the side of the start and about as far out. Else the core.
  wide,     // A few decades around that.
  whole,    // Evenly along the warp.
  plain,    // Evenly in the user's units, unless the user has said otherwise.
};

// One variable: its range, its values, and the map between them and a working coordinate.
class Axis {
 public:
  struct Description {
    std::size_t variable;
    Interval range;
    Variable kind;
    bool is_integer;
    std::optional<double> start;  // Gives an open range its scale.
    bool is_scaled;
  };

  // Throws std::invalid_argument, by the variable's name, if it is senseless.
  explicit Axis(const Description& given);

  [[nodiscard]] std::size_t variable() const { return variable_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  // In the user's units. An open end lies 15 decades out.
  [[nodiscard]] Interval range() const { return range_; }
  [[nodiscard]] Interval given() const { return given_; }
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] bool is_fixed() const { return range_.lower == range_.upper; }
  [[nodiscard]] bool is_real() const { return step_ == 0; }
  [[nodiscard]] bool is_choice() const { return is_choice_; }
  [[nodiscard]] bool is_log() const { return is_log_; }
  [[nodiscard]] bool is_periodic() const { return is_periodic_; }
  [[nodiscard]] bool is_open_below() const { return given_.lower == -infinity; }
  [[nodiscard]] bool is_open_above() const { return given_.upper == infinity; }
  [[nodiscard]] bool is_open() const { return is_open_below() || is_open_above(); }
  [[nodiscard]] bool is_plain() const;

  [[nodiscard]] const Warp& warp() const { return warp_; }
  [[nodiscard]] bool may_be_warped() const { return is_real() && !is_periodic_ && !is_log_; }
  void set_warp(Warp warp);

  // The working range. A periodic axis has no ends, and repeats with a period of one.
  [[nodiscard]] double lower() const { return lower_; }
  [[nodiscard]] double upper() const { return upper_; }

  [[nodiscard]] double to_working(double x) const {
    return is_scaled_ ? (warp_.forward(x) - origin_) / width_ : x;
  }
  // The ends map to exactly the user's bounds.
  [[nodiscard]] double to_user(double place) const {
    if (is_periodic_) place -= std::floor(place);
    double x = place;
    if (is_scaled_) {
      x = place >= 1   ? range_.upper
          : place <= 0 ? range_.lower
                       : warp_.backward(origin_ + place * width_);
    }
    if (!is_real()) return nearest_value(x);
    if (is_periodic_ && x >= range_.upper) return range_.lower;
    return x > range_.lower ? std::min(x, range_.upper) : range_.lower;
  }
  [[nodiscard]] double snap(double place) const {
    place = place > lower_ ? std::min(place, upper_) : is_periodic_ ? 0 : lower_;
    return is_real() ? place : snap_to_value(place);
  }
  [[nodiscard]] double sample(double unit, Spread spread) const;
  // Where a share of the restarts lies below, in the user's units and whatever the warp is now. An
  // open range has its even starts within a few times the size that it was given.
  [[nodiscard]] double start_at(double unit) const;
  // Whether even starts would all be of one magnitude, where answers may be of many.
  [[nodiscard]] bool is_vast() const;
  // A start of a magnitude from the least (0) to the greatest (1), and a place among those.
  [[nodiscard]] double start_of_magnitude(double magnitude, double unit) const;

  [[nodiscard]] bool admits(double x) const;
  // The value that x stands for: turned into the period, and moved to the nearest step.
  [[nodiscard]] double settle(double x) const;

  // The user's length for each working length, at x.
  [[nodiscard]] double slope(double x) const { return is_scaled_ ? width_ * warp_.slope(x) : 1; }
  // The finest working distance that the user's numbers resolve all along a real axis.
  [[nodiscard]] double resolution() const;
  // The part of the axis in which a focused warp is even, or one.
  [[nodiscard]] double core() const;
  // Whether a place is in the squeezed part of a focused axis.
  [[nodiscard]] bool is_remote(double place) const {
    return warp_.kind == Warp::Kind::focused && std::abs(origin_ + place * width_) > 2;
  }

  // These are for an axis that is not real.
  [[nodiscard]] double count() const { return last_ + 1; }
  [[nodiscard]] double value(double number) const;
  [[nodiscard]] double number(double x) const { return std::round((x - first_) / step_); }
  // The values next to one: up and down, or all options of a choice. Some may be out of range.
  [[nodiscard]] std::vector<double> neighbours(double x) const;
  // The least working distance between neighbouring values.
  [[nodiscard]] double spacing() const;
  // The working distance to the next value, up or down.
  [[nodiscard]] double spacing(double place, double sign) const;

 private:
  void check(const Description& given) const;
  void close_open_ends(std::optional<double> start);
  void lay_out_values(bool is_whole);
  [[noreturn]] void fail(const std::string& rule) const;
  [[nodiscard]] double nearest_value(double x) const;
  [[nodiscard]] double snap_to_value(double place) const;

  std::size_t variable_;
  std::string name_;
  std::string field_;
  Interval given_;
  Interval range_;
  bool is_scaled_;
  bool is_log_;
  bool is_periodic_;
  bool is_choice_;
  Warp warp_;
  Warp first_warp_;
  double anchor_ = 0;  // The end of an open range, or zero, from which the start is measured.
  double guess_ = 0;   // The way from there to the start.
  double origin_ = 0;
  double width_ = 1;
  double lower_ = 0;
  double upper_ = 1;
  double step_ = 0;
  double first_ = 0;
  double last_ = 0;     // The number of the last value.
  double decimal_ = 0;  // A power of ten that makes every value whole, or zero.
};

}  // namespace glods::detail
