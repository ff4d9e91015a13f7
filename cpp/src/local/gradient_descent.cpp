// Quasi-Newton steps on forward differences. In a long, bent or badly scaled valley, exact slopes
// gain more for each evaluation than a quadratic that interpolates points far apart, and they can
// be measured side by side. They see every ripple, though, and no trend.
#include <algorithm>
#include <array>
#include <numeric>

#include "local/descent.hpp"
#include "local/line_search.hpp"
#include "model/trust_region.hpp"

namespace glods::detail {
namespace {

// About the root of the machine's precision, which balances rounding against curvature.
constexpr double difference_width = 1e-8;
// In a bowl, the curvatures along all steps are within this factor of the first.
constexpr double bowl_factor = 3;

class GradientDescent {
 public:
  GradientDescent(Incumbent& incumbent, Goal goal)
      : incumbent_(incumbent),
        run_(incumbent.run()),
        goal_(goal),
        size_(static_cast<Index>(run_.domain.real_dimension())),
        region_(size_),
        radius_(std::min(incumbent.walk.stride, run_.tuning.gradient_radius)),
        slopes_(Vector::Zero(size_)),
        gradient_(size_) {
    gains_.fill(infinity);
  }

  Task<std::optional<Ending>> run() {
    bool is_on_course = false;
    for (Index round = 0; round < 100 * size_; ++round) {
      if (incumbent_.is_challenged()) {
        const bool merged = co_await incumbent_.merges();
        if (merged) co_return Ending::merged;
      }
      const bool is_measured = co_await measure();
      if (!is_measured) break;
      const Vector way = propose();
      const bool is_last = way.norm() < goal_.step && round > 1;
      // While steps are taken as proposed, the next slopes need not wait for them.
      const bool looks_ahead = is_on_course && !is_last && takes_hints(run_, size_);
      const LineEnd end = co_await search_line(incumbent_, gradient_, way, run_.tuning.line_slack,
                                               radius_, looks_ahead ? width() : 0);
      is_on_course = end.is_first;
      if (end.reply.value == infinity) break;
      gains_[round % gains_.size()] = incumbent_.value() - end.reply.value;
      incumbent_.set_step(std::max(goal_.step, std::min(end.step.norm(), run_.settings.step)));
      incumbent_.take(end.reply);
      if (is_hopeless()) co_return Ending::parked;
      if (is_last) co_return Ending::arrived;
    }
    incumbent_.take(lowest_);
    co_return std::nullopt;
  }

  [[nodiscard]] const Matrix& hessian() const { return hessian_; }

 private:
  [[nodiscard]] double width() const {
    return std::max(difference_width * incumbent_.zoom(), 100 * run_.domain.resolution());
  }

  Task<bool> measure() {
    ++run_.iterations;
    const Vector old_centre = std::exchange(centre_, incumbent_.point());
    const Vector old_slopes = slopes_;
    const auto move_along = [&](Index axis) {
      return centre_[axis] + width() > run_.domain.upper(axis) ? -width() : width();
    };
    for (Index axis = 0; axis < size_; ++axis) {
      point_ = centre_;
      point_[axis] += move_along(axis);
      incumbent_.lane().submit(view(point_));
    }
    for (Index axis = 0; axis < size_; ++axis) {
      const Reply reply = co_await incumbent_.lane().next();
      if (reply.value < lowest_.value) lowest_ = reply;
      slopes_[axis] = (reply.value - incumbent_.value()) / move_along(axis);
    }
    if (!slopes_.allFinite() || slopes_.isZero(0)) co_return false;
    if (old_centre.size() == 0) {
      // The model's Hessian is no help here, since the search came because that was poor.
      hessian_ = Matrix::Identity(size_, size_) * slopes_.norm();
    } else {
      learn((centre_ - old_centre).head(size_), slopes_ - old_slopes);
    }
    // Uncorrected, a steep wall's curvature would move the end far along a flat floor.
    for (Index axis = 0; axis < size_; ++axis) {
      gradient_[axis] = slopes_[axis] - hessian_(axis, axis) * move_along(axis) / 2;
    }
    co_return hessian_.allFinite();
  }

  // In a bowl, the first step's curvature is a good guess for all directions, after Oren and
  // Luenberger. In a valley it is far too high, so the plain Hessian is kept until that shows.
  void learn(const Vector& step, const Vector& change) {
    const double curvature = step.dot(change) / step.squaredNorm();
    if (std::exchange(may_be_bowl_, false) && curvature > 0) {
      guess_ = curvature;
      plain_ = std::exchange(hessian_, Matrix::Identity(size_, size_) * guess_);
    } else if (guess_ > 0 &&
               (curvature < guess_ / bowl_factor || curvature > guess_ * bowl_factor)) {
      guess_ = 0;
      hessian_ = plain_;
    }
    update_by_bfgs(hessian_, step, change);
    if (guess_ > 0) update_by_bfgs(plain_, step, change);
  }

  Vector propose() {
    region_.clear_limits();
    for (Index axis = 0; axis < size_; ++axis) {
      for (const double sign : {-1.0, 1.0}) {
        const double face = sign < 0 ? run_.domain.lower(axis) : run_.domain.upper(axis);
        const double slack = std::abs(face - centre_[axis]);
        if (slack < radius_) region_.add_limit(sign * Vector::Unit(size_, axis), slack);
      }
    }
    return region_.solve(gradient_, hessian_, radius_);
  }

  [[nodiscard]] bool is_hopeless() const {
    const double recent = std::accumulate(gains_.begin(), gains_.end(), 0.0);
    return goal_.cutoff != nullptr &&
           incumbent_.value() - run_.tuning.gradient_hope * recent > *goal_.cutoff;
  }

  Incumbent& incumbent_;
  Run& run_;
  Goal goal_;
  Index size_;
  TrustRegion region_;
  double radius_;
  Vector centre_;
  Vector point_;
  Vector slopes_;
  Vector gradient_;
  Matrix hessian_;
  Matrix plain_;
  double guess_ = 0;
  // Only valleys come here, unless workers have cut the model's steps short.
  bool may_be_bowl_ =
      is_parallel(run_) && run_.tuning.parallel_model_steps < run_.tuning.model_steps;
  Reply lowest_;
  std::array<double, 3> gains_{};  // Those of the last rounds.
};

}  // namespace

Task<std::optional<Descent>> descend_by_gradients(Incumbent& incumbent, Goal goal) {
  GradientDescent descent(incumbent, goal);
  const std::optional<Ending> ending = co_await descent.run();
  if (!ending) co_return std::nullopt;
  co_return Descent{.ending = *ending, .hessian = descent.hessian()};
}

}  // namespace glods::detail
