/// \file
/// The deterministic sequences of the search step, in the unit box.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "glods/export.h"
#include "glods/options.hpp"

namespace glods {

/// The unscrambled Sobol sequence, with the direction numbers of Joe and Kuo (2008).
class GLODS_EXPORT Sobol {
 public:
  static constexpr std::size_t max_dimension = 1024;

  /// \throws std::invalid_argument above max_dimension.
  explicit Sobol(std::size_t dimension);

  /// The next point, valid until the next call. The first is the origin.
  const Point& next();

 private:
  std::vector<std::uint32_t> directions_;
  std::vector<std::uint32_t> state_;
  std::uint32_t index_ = 0;
  Point point_;
};

/// The unscrambled Halton sequence.
class GLODS_EXPORT Halton {
 public:
  explicit Halton(std::size_t dimension);

  /// The next point, valid until the next call. The first is the origin.
  const Point& next();

 private:
  std::vector<std::uint64_t> primes_;
  std::uint64_t index_ = 0;
  Point point_;
};

/// The paper's 2^n-Centers: the centre and the vertices, then the centres of ever smaller boxes.
class GLODS_EXPORT Centers {
 public:
  explicit Centers(std::size_t dimension);

  /// The next point, valid until the next call.
  const Point& next();

 private:
  bool started_ = false;
  int level_ = 0;
  std::vector<std::uint64_t> batch_;
  std::vector<std::uint64_t> vertex_;
  Point point_;
};

}  // namespace glods
