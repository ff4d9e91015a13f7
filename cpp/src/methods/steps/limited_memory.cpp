// The model step in many variables, at a cost of O(n) for each evaluation. Differences along the
// axes give the gradient and the Hessian's diagonal, and the last few steps add a correction of low
// rank (Nocedal's L-BFGS, 1980). The differences start wide, and so look over ripples, as in
// Kelley's implicit filtering.
#include <algorithm>

#include "evaluate/axis_differences.hpp"
#include "math/secant_memory.hpp"
#include "methods/steps/descent.hpp"
#include "methods/steps/line_search.hpp"

namespace glods::detail {
namespace {

constexpr double widest = 0.3;

class LimitedMemory final : public LocalSolver {
 public:
  LimitedMemory(Incumbent& incumbent, Goal goal)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        goal_(goal),
        size_(static_cast<Index>(evaluator_.domain.real_dimension())),
        finest_(std::min(goal.step, widest)),
        width_(std::clamp(incumbent.step(), finest_, widest)),
        gradient_(size_),
        curvatures_(size_) {}

  Task<Step> step() override {
    const double before = incumbent_.value();
    const bool is_central = has_failed_ || round_ % 8 == 0;
    if (++round_ > 100 * size_) co_return Step{.ending = Ending::arrived};
    co_await measure(is_central);
    const double length = co_await advance();
    has_failed_ = length == 0;
    const double gain = before - incumbent_.value();
    if (has_failed_ && !is_central) co_return Step{};
    if (width_ <= finest_ && (length < width_ / 8 || gain <= incumbent_.margin_at(before))) {
      co_return Step{.ending = Ending::arrived};
    }
    const double recent = gain + std::exchange(last_gain_, gain);
    if (has_failed_) memory_.clear();
    width_ =
        std::max(finest_, has_failed_ ? width_ / 4 : std::clamp(length / 8, width_ / 16, width_));
    incumbent_.set_step(width_);
    co_return round_ > 3 ? Step{.reach = incumbent_.value() - evaluator_.tuning.hope * recent}
                         : Step{};
  }

 private:
  // One way and the other, or both away from a face.
  [[nodiscard]] Eigen::RowVector2d moves_along(Index axis) const {
    if (centre_[axis] + width_ > evaluator_.domain.upper(axis)) return {-width_, -2 * width_};
    return {width_, centre_[axis] - width_ < evaluator_.domain.lower(axis) ? 2 * width_ : -width_};
  }

  // With the last curvatures, one point on each axis is enough.
  Task<> measure(bool is_central) {
    evaluator_.count_step();
    const Vector old_centre = std::exchange(centre_, incumbent_.point());
    const Vector old_gradient = gradient_;
    Matrix moves(size_, is_central ? 2 : 1);
    for (Index axis = 0; axis < size_; ++axis) {
      moves.row(axis) = moves_along(axis).head(moves.cols());
    }
    submit_axis_moves(incumbent_, centre_, moves);
    lowest_ = {};
    const Matrix slopes =
        co_await receive_slopes(incumbent_.lane(), incumbent_.value(), moves, lowest_);
    if (is_central) {
      curvatures_ = 2 * (slopes.col(0) - slopes.col(1)).cwiseQuotient(moves.col(0) - moves.col(1));
    }
    gradient_ = slopes.col(0) - curvatures_.cwiseProduct(moves.col(0)) / 2;
    for (Index axis = 0; axis < size_; ++axis) {
      if (!std::isfinite(gradient_[axis])) gradient_[axis] = curvatures_[axis] = 0;
    }
    if (old_centre.size() == 0) co_return;
    if (!has_failed_) memory_.add((centre_ - old_centre).head(size_), gradient_ - old_gradient);
  }

  [[nodiscard]] Vector direction() const {
    Vector is_free = Vector::Ones(size_);
    for (Index axis = 0; axis < size_; ++axis) {
      const double face =
          gradient_[axis] > 0 ? evaluator_.domain.lower(axis) : evaluator_.domain.upper(axis);
      if (centre_[axis] == face) is_free[axis] = 0;
    }
    const Vector inverses = curvatures_.cwiseAbs()
                                .cwiseMax(gradient_.cwiseAbs() / widest)
                                .cwiseMax(1e-300)
                                .cwiseInverse();
    return memory_.solve(-gradient_, inverses, is_free);
  }

  // Returns the longest move of a variable, or zero if the line had nothing below the differences.
  Task<double> advance() {
    const LineEnd end = co_await search_line(incumbent_, gradient_, direction(), 1.3);
    const bool is_lowest = end.reply.value < infinity && end.reply.value <= lowest_.value;
    incumbent_.take(is_lowest ? end.reply : lowest_);
    co_return is_lowest ? end.step.cwiseAbs().maxCoeff() : 0;
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Goal goal_;
  Index size_;
  double finest_;
  double width_;
  Vector centre_;
  double last_gain_ = infinity;
  Index round_ = 0;
  Reply lowest_;
  Vector gradient_;
  Vector curvatures_;
  SecantMemory memory_;
  bool has_failed_ = false;
};

}  // namespace

Steps make_limited_memory_steps(Incumbent& incumbent, Goal goal) {
  return std::make_unique<LimitedMemory>(incumbent, goal);
}

}  // namespace glods::detail
