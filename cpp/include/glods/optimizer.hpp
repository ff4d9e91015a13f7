/// \file
/// The ask/tell interface, for callers who run the evaluations themselves.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "glods/export.h"
#include "glods/network.hpp"
#include "glods/options.hpp"
#include "glods/result.hpp"

namespace glods {

namespace detail {
class Session;
}

/// Proposes points and takes their values, in any order and with any number outstanding.
///
/// One object serves one thread at a time. Separate objects share nothing.
class GLODS_EXPORT Optimizer {
 public:
  /// \throws std::invalid_argument naming the field, its value and the rule that it breaks.
  explicit Optimizer(const Bounds& bounds, const Options& options = Options());
  Optimizer(Optimizer&& other) noexcept;
  Optimizer& operator=(Optimizer&& other) noexcept;
  Optimizer(const Optimizer&) = delete;
  Optimizer& operator=(const Optimizer&) = delete;
  ~Optimizer();

  /// Up to `count` feasible points to evaluate. There are none if the run is done, or if it can
  /// only go on once an outstanding point has been told.
  [[nodiscard]] std::vector<Point> ask(std::size_t count = 1);

  /// Reports the value at a point from ask(). NaN and +inf mean that the evaluation failed, and
  /// -inf ends the run.
  /// \throws std::invalid_argument, changing nothing, if `x` is not outstanding.
  void tell(const Point& x, double fun);

  /// The same for residuals or equations, as Options::returns says, and for a simulation.
  /// \throws std::invalid_argument, changing nothing, also if the number of values has changed.
  void tell_vector(const Point& x, const std::vector<double>& values);
  void tell_outcome(const Point& x, const Outcome& outcome);
  /// The same with derivatives, under Options::tells_jac. A Jacobian comes row after row.
  void tell_gradient(const Point& x, double fun, const std::vector<double>& gradient);
  void tell_jacobian(const Point& x, const std::vector<double>& values,
                     const std::vector<double>& jacobian);
  /// Reports where the caller's own solver ended from the start `x`.
  void tell_relaxed(const Point& x, const Relaxed& end);

  /// Whether the run has ended, with no point outstanding.
  [[nodiscard]] bool done();

  /// The best point and the counts, in constant time.
  [[nodiscard]] Progress progress() const;

  /// Everything found so far. It may be called at any time, after an exception too.
  [[nodiscard]] Result result() const;
  /// The same with the saddles, under Options::saddles.
  [[nodiscard]] Network network() const;

 private:
  std::unique_ptr<detail::Session> session_;
};

}  // namespace glods
