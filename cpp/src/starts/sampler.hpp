#pragma once

#include <cstdint>
#include <functional>
#include <variant>
#include <vector>

#include "glods/sequences.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Streams the points of the search step, in batches that may be far too large to hold.
class Sampler {
 public:
  Sampler(Problem& problem, const Options& options);

  // False if there is no search, or the user's generator has run out.
  [[nodiscard]] bool has_more() const { return has_more_; }
  void begin_batch(std::int64_t size);
  // Writes a working point, or returns false at the end of the batch.
  bool next(Vector& point);
  // The user's own coordinates of the last point, if it came from their generator.
  [[nodiscard]] View generated() const;

 private:
  bool next_generated(Vector& point);
  void next_unit();
  [[nodiscard]] std::uint64_t stratum(std::uint64_t key) const;

  Problem& problem_;
  std::variant<std::monostate, Sobol, Halton, Centers> sequence_;
  std::function<std::vector<Point>(std::size_t)> generator_;
  std::vector<Point> generated_;
  std::size_t generated_used_ = 0;
  bool has_more_;
  bool first_batch_ = true;
  std::int64_t size_ = 0;
  std::int64_t used_ = 0;
  std::size_t drawn_ = 0;
  Point shift_;
  std::vector<std::uint64_t> permutation_keys_;
  Point unit_;
};

// The user's x0, or the points of `start`, in the user's coordinates.
std::vector<Point> start_points(Problem& problem, const Options& options);

}  // namespace glods::detail
