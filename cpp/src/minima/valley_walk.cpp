#include "minima/valley_walk.hpp"

#include <algorithm>

#include "evaluate/frame.hpp"
#include "methods/corrector.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

constexpr double first_stride = 0.01;
constexpr double shortest_stride = 2e-4;
// A longer one might land in a valley that runs alongside.
constexpr double longest_stride = 0.06;
constexpr int most_strides = 300;
// A stride is back on the floor once this part of its rise is left.
constexpr double part_of_rise = 2e-4;
// The way back to it begins and ends with steps of these parts of the stride.
constexpr double first_correction = 0.25;
constexpr double last_correction = 1e-5;
// Strides grow after a slight turn, fail at a sharp one, and then shrink. The first may go any way.
constexpr double slight_turn = 0.3;
constexpr double sharp_turn = 0.6;
constexpr double any_turn = 4;
constexpr double stride_growth = 1.6;
constexpr double stride_shrinkage = 2.5;

}  // namespace

ValleyWalk::ValleyWalk(Problem& problem, Lane& lane, Id start, Vector heading, double tolerance)
    : problem_(problem),
      lane_(lane),
      floor_(problem.archive().value(start)),
      tolerance_(tolerance),
      trail_{start},
      head_(start),
      heading_(std::move(heading)),
      stride_(first_stride) {
  heading_.tail(heading_.size() - static_cast<Index>(problem.domain().real_dimension())).setZero();
  heading_.normalize();
}

// A turn is measured as the way sideways over the stride.
Task<bool> ValleyWalk::try_stride(double greatest_turn) {
  const Vector from = problem_.working_point(head_);
  Vector aim = from + stride_ * heading_;
  make_admissible(problem_.domain(), aim);
  const Reply reply = co_await lane_.evaluate(view(aim));
  if (reply.value == infinity || problem_.way(from, reply.evaluation).dot(heading_) < stride_ / 2) {
    co_return false;
  }
  const double tolerance = tolerance_ + part_of_rise * std::abs(reply.value - floor_);
  Incumbent incumbent({problem_, lane_}, reply, first_correction * stride_);
  // A floor along a constraint is found more exactly by landing on that than by descending.
  if (reply.value > floor_ + tolerance && problem_.domain().constrained()) {
    const Vector landing = Frame(problem_.domain(), aim, stride_ / 2, {}).on_limits();
    const Reply landed = co_await lane_.evaluate(view(landing));
    if (landed.value <= floor_ + tolerance) incumbent.take(landed);
  }
  if (incumbent.value() > floor_ + tolerance) {
    co_await settle_across(incumbent, heading_, floor_ + tolerance, last_correction * stride_);
  }
  const Vector way = problem_.way(from, incumbent.reply().evaluation);
  const double turn = (way / stride_ - heading_).norm();
  if (turn > greatest_turn) co_return false;
  if (std::abs(incumbent.value() - floor_) > tolerance) {
    // Past a sharp bend, the lowest point still shows to which side the floor has gone.
    if (strides_ > 0) heading_ = way.normalized();
    co_return false;
  }
  head_ = trail_.emplace_back(incumbent.reply().evaluation);
  heading_ = way.normalized();
  if (turn < slight_turn) stride_ = std::min(stride_growth * stride_, longest_stride);
  ++strides_;
  co_return true;
}

Task<bool> ValleyWalk::set_out() {
  // The given one, a random one, and its opposite.
  constexpr int headings = 3;
  for (int attempt = 0; attempt < headings; ++attempt) {
    const bool has_moved = co_await try_stride(any_turn);
    if (has_moved) co_return true;
    const auto reals = static_cast<Index>(problem_.domain().real_dimension());
    heading_.head(reals) =
        attempt == 0 ? random_direction(reals, problem_.random()) : Vector(-heading_.head(reals));
  }
  co_return false;
}

Task<bool> ValleyWalk::advance() {
  if (trail_.size() == 1) co_return co_await set_out();
  const Vector start = problem_.working_point(trail_.front());
  // It takes so many strides to come round to the start.
  constexpr int shortest_loop = 6;
  if (strides_ > shortest_loop && problem_.way(start, head_).norm() < stride_ / 2) co_return false;
  while (true) {
    if (stride_ < shortest_stride || strides_ >= most_strides) {
      if (std::exchange(has_turned_back_, true)) co_return false;
      head_ = trail_.front();
      heading_ = -problem_.way(start, trail_[1]).normalized();
      stride_ = first_stride;
      strides_ = 0;
    }
    // The heading is that of the last chord, so short strides may need a wide turn.
    const bool has_moved = co_await try_stride(std::max(sharp_turn, 0.5 * first_stride / stride_));
    if (has_moved) co_return true;
    stride_ /= stride_shrinkage;
  }
}

}  // namespace glods::detail
