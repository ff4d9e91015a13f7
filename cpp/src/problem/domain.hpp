#pragma once

#include <optional>
#include <span>
#include <vector>

#include "math/basics.hpp"
#include "math/random.hpp"
#include "problem/axis.hpp"
#include "problem/constraints.hpp"

namespace glods::detail {

// Translates between the user's coordinates and the working coordinates of all geometry.
//
// Working coordinates leave out the fixed variables, and run from 0 to 1 when the box is scaled.
// The real axes come first, then the discrete ones that a model can serve, and then the rest.
class Domain {
 public:
  // Throws std::invalid_argument for senseless bounds or variables.
  Domain(const Bounds& bounds, const Options& options, bool scaled);

  [[nodiscard]] std::size_t user_dimension() const { return variables_.size(); }
  [[nodiscard]] std::size_t dimension() const { return axes_.size(); }
  [[nodiscard]] std::size_t real_dimension() const { return reals_; }
  [[nodiscard]] std::size_t smooth_dimension() const { return smooth_; }
  [[nodiscard]] const Axis& axis(std::size_t number) const { return axes_[number]; }
  [[nodiscard]] const std::vector<Axis>& axes() const { return axes_; }
  // In the user's order, with the fixed ones.
  [[nodiscard]] const std::vector<Axis>& variables() const { return variables_; }
  [[nodiscard]] double lower(std::size_t axis) const { return axes_[axis].lower(); }
  [[nodiscard]] double upper(std::size_t axis) const { return axes_[axis].upper(); }
  [[nodiscard]] std::size_t variable(std::size_t axis) const { return axes_[axis].variable(); }

  // Every working point that is kept anywhere becomes void.
  void set_warps(const std::vector<Warp>& warps);
  [[nodiscard]] std::vector<Warp> warps() const;
  // The finest working distance that the user's coordinates resolve on every real axis.
  [[nodiscard]] double resolution() const { return resolution_; }
  // The least part of an axis in which its warp is even.
  [[nodiscard]] double core() const;
  [[nodiscard]] bool is_remote(View point) const;

  // Rounds discrete variables, and never leaves the box.
  void to_user(View point, std::span<double> x) const;
  void to_working(View x, std::span<double> point) const;
  void from_unit(View unit, std::span<double> point, Spread spread = Spread::core) const;
  // A random working point, which may break the constraints.
  [[nodiscard]] Vector draw(Random& random) const;
  // Moves a working point to the nearest one that can be evaluated.
  void snap(std::span<double> point) const;

  // For each axis whether it is periodic, or empty if none is.
  [[nodiscard]] const std::vector<bool>& periodic() const { return periodic_; }
  // Moves a point by whole periods, as close as it gets to another.
  void unwrap(std::span<double> point, View near) const;
  [[nodiscard]] bool choices_differ(View first, View second) const;

  [[nodiscard]] bool contains(View point) const;
  // Whether a user's point is in the box, and on a step where it must be.
  [[nodiscard]] bool admits(View x) const;
  // A start may move to the nearest step. A point with a value may move only by rounding.
  [[nodiscard]] Point settle(View x, bool is_start) const;

  // The number of points, if no variable is real. It may be inexact or infinite.
  [[nodiscard]] std::optional<double> lattice_size() const {
    return reals_ > 0 ? std::nullopt : std::optional(count_lattice());
  }
  void lattice_point(std::uint64_t number, std::span<double> x) const;

  Constraints& constraints() const { return constraints_; }  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] bool constrained() const { return constraints_.any(); }
  [[nodiscard]] bool has_equalities() const { return constraints_.equalities.any(); }
  [[nodiscard]] bool feasible(View x) const;
  // Whether these values of the equalities at x count as zero, beside their size near x.
  [[nodiscard]] bool meets_equalities(View x, const Vector& values) const;

 private:
  [[nodiscard]] double count_lattice() const;
  void calibrate();

  std::vector<Axis> variables_;
  std::vector<Axis> axes_;
  std::vector<bool> periodic_;
  std::size_t reals_ = 0;
  std::size_t smooth_ = 0;
  double resolution_ = epsilon;
  mutable Constraints constraints_;  // It counts its calls.
};

}  // namespace glods::detail
