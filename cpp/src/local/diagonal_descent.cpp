// The model step in many variables, at a cost of O(n) for each evaluation. Differences along the
// axes give the gradient and the Hessian's diagonal, and the last few steps add a correction of low
// rank (Nocedal's L-BFGS, 1980). The differences start wide, and so look over ripples, as in
// Kelley's implicit filtering.
#include <algorithm>
#include <array>
#include <deque>

#include "local/descent.hpp"
#include "local/line_search.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_remembered = 20;
constexpr double widest = 0.3;

class DiagonalDescent {
 public:
  DiagonalDescent(Incumbent& incumbent, Goal goal)
      : incumbent_(incumbent),
        run_(incumbent.run()),
        goal_(goal),
        size_(static_cast<Index>(run_.domain.real_dimension())),
        finest_(std::min(goal.step, widest)),
        width_(std::clamp(incumbent.step(), finest_, widest)),
        gradient_(size_),
        curvatures_(size_) {}

  Task<Ending> run() {
    double earlier_gain = infinity;
    for (int round = 0; round < 100 * size_; ++round) {
      if (incumbent_.is_challenged()) {
        const bool merged = co_await incumbent_.merges();
        if (merged) co_return Ending::merged;
      }
      const double before = incumbent_.value();
      const bool is_central = has_failed_ || round % 8 == 0;
      co_await measure(is_central);
      const double length = co_await advance();
      has_failed_ = length == 0;
      const double gain = before - incumbent_.value();
      if (has_failed_ && !is_central) continue;
      if (width_ <= finest_ && (length < width_ / 8 || gain <= incumbent_.margin_at(before))) break;
      if (round >= 3 && goal_.cutoff != nullptr &&
          incumbent_.value() - 10 * (gain + earlier_gain) > *goal_.cutoff) {
        co_return Ending::parked;
      }
      earlier_gain = gain;
      if (has_failed_) memory_.clear();
      width_ =
          std::max(finest_, has_failed_ ? width_ / 4 : std::clamp(length / 8, width_ / 16, width_));
      incumbent_.set_step(width_);
    }
    co_return Ending::arrived;
  }

 private:
  // One way and the other, or both away from a face.
  [[nodiscard]] std::array<double, 2> moves_along(Index axis) const {
    if (centre_[axis] + width_ > run_.domain.upper(axis)) return {-width_, -2 * width_};
    return {width_, centre_[axis] - width_ < run_.domain.lower(axis) ? 2 * width_ : -width_};
  }

  // With the last curvatures, one point on each axis is enough.
  Task<> measure(bool is_central) {
    ++run_.iterations;
    const Vector old_centre = std::exchange(centre_, incumbent_.point());
    const Vector old_gradient = gradient_;
    value_ = incumbent_.value();
    const View origin = run_.archive.x(incumbent_.reply().evaluation);
    Point x(origin.begin(), origin.end());
    for (Index number = 0; number < size_; ++number) {
      const Axis& axis = run_.domain.axis(number);
      for (int side = 0; side < (is_central ? 2 : 1); ++side) {
        const double kept = std::exchange(
            x[axis.variable()], axis.to_user(centre_[number] + moves_along(number)[side]));
        incumbent_.lane().submit_user_point(x);
        x[axis.variable()] = kept;
      }
    }
    lowest_ = {};
    for (Index axis = 0; axis < size_; ++axis) {
      const auto [first, second] = moves_along(axis);
      const double slope = note(co_await incumbent_.lane().next()) / first;
      if (is_central) {
        const double other = note(co_await incumbent_.lane().next()) / second;
        curvatures_[axis] = 2 * (slope - other) / (first - second);
      }
      gradient_[axis] = slope - curvatures_[axis] * first / 2;
      if (!std::isfinite(gradient_[axis])) gradient_[axis] = curvatures_[axis] = 0;
    }
    if (old_centre.size() == 0) co_return;
    Pair pair = {.step = (centre_ - old_centre).head(size_), .change = gradient_ - old_gradient};
    if (!has_failed_ &&
        pair.step.dot(pair.change) > 1e-10 * pair.step.norm() * pair.change.norm()) {
      memory_.push_back(std::move(pair));
    }
    if (memory_.size() > most_remembered) memory_.pop_front();
  }

  double note(Reply reply) {
    if (reply.value < lowest_.value) lowest_ = reply;
    return reply.value - value_;
  }

  [[nodiscard]] Vector direction() const {
    Vector is_free = Vector::Ones(size_);
    for (Index axis = 0; axis < size_; ++axis) {
      const double face = gradient_[axis] > 0 ? run_.domain.lower(axis) : run_.domain.upper(axis);
      if (centre_[axis] == face) is_free[axis] = 0;
    }
    Vector way = -gradient_.cwiseProduct(is_free);
    std::vector<double> parts;
    for (std::size_t place = memory_.size(); place-- > 0;) {
      const auto& [step, change] = memory_[place];
      parts.push_back(step.dot(way) / step.dot(change));
      way -= parts.back() * change.cwiseProduct(is_free);
    }
    const Vector inverses = curvatures_.cwiseAbs()
                                .cwiseMax(gradient_.cwiseAbs() / widest)
                                .cwiseMax(1e-300)
                                .cwiseInverse();
    way = way.cwiseProduct(inverses);
    if (!memory_.empty()) {
      const auto& [step, change] = memory_.back();
      way *= step.dot(change) / change.dot(change.cwiseProduct(inverses));
    }
    for (const auto& [step, change] : memory_) {
      way += (parts.back() - change.dot(way) / step.dot(change)) * step.cwiseProduct(is_free);
      parts.pop_back();
    }
    return way;
  }

  // Returns the longest move of a variable, or zero if the line had nothing below the differences.
  Task<double> advance() {
    const LineEnd end = co_await search_line(incumbent_, gradient_, direction(), 1.3);
    const bool is_lowest = end.reply.value < infinity && end.reply.value <= lowest_.value;
    incumbent_.take(is_lowest ? end.reply : lowest_);
    co_return is_lowest ? end.step.cwiseAbs().maxCoeff() : 0;
  }

  struct Pair {
    Vector step;
    Vector change;
  };

  Incumbent& incumbent_;
  Run& run_;
  Goal goal_;
  Index size_;
  double finest_;
  double width_;
  Vector centre_;
  double value_ = 0;
  Reply lowest_;
  Vector gradient_;
  Vector curvatures_;
  std::deque<Pair> memory_;
  bool has_failed_ = false;
};

}  // namespace

Task<Descent> descend_by_diagonal(Incumbent& incumbent, Goal goal) {
  DiagonalDescent descent(incumbent, goal);
  const Ending ending = co_await descent.run();
  co_return Descent{.ending = ending, .hessian = {}};
}

}  // namespace glods::detail
