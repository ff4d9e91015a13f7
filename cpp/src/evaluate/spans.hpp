// Differences over distances at which f stands clear of its noise.
#pragma once

#include <array>

#include "evaluate/frame.hpp"
#include "evaluate/incumbent.hpp"

namespace glods::detail {

// Two points along one tangent of a frame, and the parabola through them and the centre.
struct Span {
  double width = 0;
  std::array<double, 2> offsets{};  // One each way, unless a limit is too close.
  std::array<double, 2> rises{};
  double slope = 0;  // Both in units of the width.
  double curvature = 0;
  bool is_flat = false;  // No width showed a curvature.
};

// Measures spans around one centre, and keeps the lowest point that it meets.
class SpanGauge {
 public:
  // In standard deviations, the curvature that is clearly there.
  static constexpr double clear = 12;
  static constexpr double widest = 0.3;

  SpanGauge(Incumbent& incumbent, const Frame& frame, double deviation)
      : incumbent_(incumbent), frame_(frame), value_(incumbent.value()), deviation_(deviation) {}

  Task<Span> measure(Index tangent, double width);
  // Changes the width until the curvature is clear and no clearer than it need be, or f falls.
  Task<Span> fit(Index tangent, double width);
  // The Hessian in units of the spans' widths.
  Task<Matrix> couple(const std::vector<Span>& spans);
  // How far along a way in from the limits f has clearly changed.
  Task<double> reach(Vector direction, double width);

  [[nodiscard]] Reply lowest() const { return lowest_; }
  [[nodiscard]] bool has_fallen() const {
    return lowest_.value < value_ - Noise::significance * deviation_;
  }
  // How many points had exactly the centre's value, as those on a true plateau do.
  [[nodiscard]] int ties() const { return ties_; }

 private:
  [[nodiscard]] double room(Index tangent, double offset) const;
  double rise_of(Reply reply);

  Incumbent& incumbent_;
  const Frame& frame_;
  double value_;
  double deviation_;
  Reply lowest_;
  int ties_ = 0;
};

}  // namespace glods::detail
