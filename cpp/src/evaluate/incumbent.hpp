#pragma once

#include "evaluate/evaluator.hpp"
#include "problem/lane.hpp"

namespace glods::detail {

// The best point of one search, and the evaluator through which that search sees the function.
class Incumbent {
 public:
  Incumbent(const Evaluator& evaluator, Reply start, double step);

  [[nodiscard]] const Evaluator& evaluator() const { return evaluator_; }
  [[nodiscard]] Lane& lane() const { return evaluator_.lane; }
  [[nodiscard]] const Vector& point() const { return point_; }
  [[nodiscard]] double value() const { return reply_.value; }
  [[nodiscard]] Reply reply() const { return reply_; }
  [[nodiscard]] double step() const { return step_; }
  void set_step(double step) { step_ = step; }

  // The evaluator's, or more if this search has reason to distrust small differences.
  [[nodiscard]] Margin margin() const { return evaluator_.margin(reply_).at_least(least_margin_); }
  // From now on, it takes smaller differences of f than this for errors.
  void raise_margin(double margin) { least_margin_ = std::max(least_margin_, margin); }
  [[nodiscard]] double least_margin() const { return least_margin_; }
  [[nodiscard]] Accuracy accuracy() const { return evaluator_.accuracy(zoom_); }
  [[nodiscard]] double zoom() const { return zoom_; }
  // For what has no scale of its own, as a kink. Where a range dwarfs the variable, the variable's
  // size stands in.
  [[nodiscard]] double natural_zoom() const;
  // Asks this factor more of its accuracy, or as much as the numbers resolve. False if that is
  // nothing.
  bool zoom_in(double factor);
  // Goes to the natural zoom, if that is closer. False if it is not.
  bool zoom_to_nature() { return zoom_in(natural_zoom() / zoom_); }

  // It stays where it is. Returns whether there is any noise.
  Task<bool> read_noise(bool is_stuck = false) const {
    return evaluator_.read_noise(reply_, accuracy(), is_stuck);
  }

  // Moves there if it is lower. Returns the value.
  double take(Reply reply);
  void move_to(Reply reply);

  // Speculates on the points that will be `move` along each real axis, should it move to this
  // point.
  void speculate_around(const Vector& point, double move) const;

  // The longest step, for a search that must not stride over shallow basins.
  double stride = 1;
  // It starts at the user's guess. A fit must not throw that away by solving for its linear part.
  bool is_guess = false;

 private:
  Evaluator evaluator_;
  Vector point_;
  Reply reply_;
  double step_;
  double zoom_ = 1;
  double least_margin_ = 0;
};

inline bool has_reals(const Incumbent& incumbent) {
  return incumbent.evaluator().domain.real_dimension() > 0;
}

}  // namespace glods::detail
