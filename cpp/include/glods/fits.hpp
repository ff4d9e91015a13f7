/// \file
/// One model, fitted to many data sets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "glods/export.h"
#include "glods/options.hpp"

namespace glods {

/// The model's values at all the points of a data set. NaN marks parameters at which it fails.
using Curve = std::function<Point(const Point& parameters)>;

/// Data sets of one length, set after set. The numbers are not copied. NaN marks a missing point.
struct DataSets {
  const double* y = nullptr;
  std::size_t count = 0;
  std::size_t points = 0;
  /// The standard deviations: none, one for each point, or one for each point of each set.
  const double* sigma = nullptr;
  bool has_sigma_for_each_set = false;
  /// Whether the standard errors rest on sigma as it is, and not on the scatter of the residuals.
  bool absolute_sigma = false;
};

/// The best fit of each data set. One that could not be fitted has NaN.
struct Fits {
  Point x;                ///< The parameters, set after set.
  Point standard_errors;  ///< Likewise. They follow the rules of Result::standard_errors.
  Point fun;              ///< The sum of squares.
  std::vector<std::uint8_t> success;  ///< One if the fit was verified.
  /// How many other fits were found that the data cannot tell from the best, at 95%.
  std::vector<std::int32_t> rivals;
  std::int64_t nfev = 0;  ///< The curves, over all sets.
  std::string message;
};

/// Hears how many sets are done. It may return true to stop.
using FitsCallback = std::function<bool(std::size_t done)>;

/// Fits each data set globally, from starts that one table of the model's curves places.
///
/// The options may set `x0`, `variables`, `integrality`, `loss`, `f_scale`, `interchangeable`,
/// cheap constraints, `rng`, `threads` and `checkpoint`. The answer does not depend on the threads.
/// \throws std::invalid_argument for options that it cannot take, or curves of another length.
GLODS_EXPORT Fits fit_many(const Curve& model, const DataSets& data, const Bounds& bounds,
                           const Options& options = {}, const FitsCallback& callback = nullptr);

}  // namespace glods
