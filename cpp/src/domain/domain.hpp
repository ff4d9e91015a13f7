#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "numerics/basics.hpp"

namespace glods::detail {

// Translates between the user's coordinates and the working coordinates of all geometry.
//
// Working coordinates leave out the fixed variables, put the real ones before the integer ones,
// and run from 0 to 1 when the box is scaled.
class Domain {
 public:
  // Throws std::invalid_argument for senseless bounds or integrality.
  Domain(const Bounds& bounds, const Options& options, bool scaled);

  [[nodiscard]] std::size_t user_dimension() const { return bounds_.size(); }
  [[nodiscard]] std::size_t dimension() const { return axes_.size(); }
  [[nodiscard]] std::size_t real_dimension() const { return reals_; }
  [[nodiscard]] double lower(std::size_t axis) const { return scaled_ ? 0 : axes_[axis].lower; }
  [[nodiscard]] double upper(std::size_t axis) const { return scaled_ ? 1 : axes_[axis].upper; }
  [[nodiscard]] std::size_t variable(std::size_t axis) const { return axes_[axis].variable; }

  // The working distance between neighbouring values of an integer axis.
  [[nodiscard]] double spacing(std::size_t axis) const;
  // The finest working distance that the user's coordinates resolve on every real axis.
  [[nodiscard]] double resolution() const;

  // Rounds integers, and never leaves the box: its ends map to exactly the user's bounds.
  void to_user(View point, std::span<double> x) const;
  void to_working(View x, std::span<double> point) const;
  void from_unit(View unit, std::span<double> point) const;
  // Moves a working point to the nearest one that can be evaluated.
  void snap(std::span<double> point) const;

  [[nodiscard]] bool contains(View point) const;
  // Whether a user's point is in the box, and whole where it must be.
  [[nodiscard]] bool admits(View x) const;

  // The number of points, if every variable is an integer or fixed. It may be inexact or infinite.
  [[nodiscard]] std::optional<double> lattice_size() const {
    return reals_ > 0 ? std::nullopt : std::optional(count_lattice());
  }
  void lattice_point(std::uint64_t number, std::span<double> x) const;

  [[nodiscard]] bool constrained() const { return static_cast<bool>(constraints_); }
  // The constraints at a user's point, with NaN turned into +inf.
  std::vector<double> constraint_values(View x);
  bool feasible(View x);
  [[nodiscard]] std::int64_t constraint_calls() const { return constraint_calls_; }

 private:
  struct Axis {
    std::size_t variable;
    double lower;
    double upper;
  };

  [[nodiscard]] double count_lattice() const;

  Bounds bounds_;
  std::vector<Axis> axes_;
  std::size_t reals_ = 0;
  bool scaled_;
  std::function<std::vector<double>(const Point&)> constraints_;
  std::optional<std::size_t> constraint_count_;
  std::int64_t constraint_calls_ = 0;
  Point argument_;
};

}  // namespace glods::detail
