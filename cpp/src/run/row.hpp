#pragma once

#include <cstdint>

#include "numerics/linear_algebra.hpp"

namespace glods::detail {

// How far a converged entry can be trusted.
enum class Standing : std::uint8_t {
  sound,
  blurred,      // Noise hides where it lies along one variable.
  featureless,  // Noise hides everything around it.
  unresolved,   // Its basin is finer than the numbers along one variable.
  runaway,      // f goes on falling towards an open end.
  miss,         // It is a minimiser but no root, or it breaks a simulated constraint.
};

// What is known of a converged entry beside its place and value. Lengths are working ones.
struct Row {
  Vector error = Vector();  // Along each real axis, how far the true minimiser may be.
  Vector blur = Vector();   // Under coarse noise, how far f needs to rise above it. Else empty.
  Standing standing = Standing::sound;
  std::size_t axis = 0;  // The one to blame, unless it is sound.
  double tie = 0;        // A value that is lower by no more than this is as good as its own.
  bool is_level = false;
  bool is_multiple = false;  // A root at which the Jacobian is singular.
  std::int64_t found_at = 0;
  std::int64_t visits = 1;       // The searches that have led to it.
  bool is_sketched = false;      // Whether the covariance had only the sketches of a log to go by.
  Matrix covariance = Matrix();  // Of a fit, over the real axes, in the user's units.
  Matrix jacobian = Matrix();    // Of a few equations, over the real axes.
};

inline bool is_listed(const Row& row) { return row.standing <= Standing::blurred; }

}  // namespace glods::detail
