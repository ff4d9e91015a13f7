#include "methods/by_gradient.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/curvatures.hpp"
#include "evaluate/gradient.hpp"
#include "evaluate/noise_probe.hpp"
#include "methods/steps/descent.hpp"
#include "methods/steps/poll.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

class GradientCheck {
 public:
  enum class Verdict : std::uint8_t { minimiser, moved, unclear };

  GradientCheck(Incumbent& incumbent, Matrix& hessian)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        hessian_(hessian),
        size_(static_cast<Index>(evaluator_.domain.real_dimension())),
        accuracy_(incumbent.accuracy()),
        inspection_{.row = {.error = Vector::Constant(size_, accuracy_.step())}} {}

  Task<Verdict> run() {
    gradient_ = co_await gradient_at(incumbent_);
    if (gradient_.size() == 0 || is_near_constraint()) co_return Verdict::unclear;
    slack_ = value_slack(incumbent_);
    inspection_.tolerance = slack_;
    Verdict verdict = co_await check_reals();
    if (verdict == Verdict::minimiser) verdict = co_await check_discrete();
    co_return verdict;
  }

  [[nodiscard]] const Inspection& inspection() const { return inspection_; }

 private:
  [[nodiscard]] bool is_near_constraint() const {
    if (!evaluator_.domain.constrained()) return false;
    const Vector values = evaluator_.domain.constraints().inequalities.at(
        evaluator_.x(incumbent_.reply().evaluation));
    // A predicate does not say how near its boundary is.
    return evaluator_.domain.has_equalities() || !values.allFinite() ||
           (linearise(evaluator_.domain, incumbent_.point()).slack.array() < accuracy_.vicinity())
               .any();
  }

  // A face holds a variable only if f clearly rises away from it. Otherwise its curvature counts.
  [[nodiscard]] Vector free_axes(double least_slope) const {
    Vector is_free = Vector::Ones(size_);
    for (Index axis = 0; axis < size_; ++axis) {
      const double face =
          gradient_[axis] > 0 ? evaluator_.domain.lower(axis) : evaluator_.domain.upper(axis);
      if (incumbent_.point()[axis] == face && std::abs(gradient_[axis]) > least_slope) {
        is_free[axis] = 0;
      }
    }
    return is_free;
  }

  Task<Verdict> check_reals() {
    const Vector is_free = free_axes(slack_ / accuracy_.stencil());
    gradient_ = gradient_.cwiseProduct(is_free);
    if (is_free.isZero(0)) co_return Verdict::minimiser;
    const std::optional<Curvatures> curvatures = co_await measure_curvatures(incumbent_, is_free);
    if (!curvatures) co_return Verdict::unclear;
    const auto& [values, vectors] = curvatures->spectrum;
    if (vectors.cols() == size_ && size_ <= 50) {
      hessian_ =
          square(accuracy_.stencil()) * product(vectors * values.asDiagonal(), vectors.transpose());
    }
    const double steepest = values.cwiseAbs().maxCoeff();
    inspection_.tolerance += steepest * square(accuracy_.step());
    // Just off a curved floor, the way along it has a curvature of about the gradient's size.
    const double level = std::max(
        {3 * curvatures->error, 1e-9 * steepest, std::min(30 * gradient_.norm(), 1e-5 * steepest)});
    if (values[0] < -level) {
      const bool falls = co_await falls_along(vectors.col(0));
      co_return falls ? Verdict::moved : Verdict::unclear;
    }
    const Index flat = (values.array() <= level).count();
    const Index stiff = values.size() - flat;
    if (flat > 0) {
      // Beside a range that is far too wide, all other variables look level.
      const bool is_lopsided = hessian_.size() > 0 && hessian_.diagonal().minCoeff() <
                                                          1e-7 * hessian_.diagonal().maxCoeff();
      if (is_lopsided) co_return Verdict::unclear;
      const Verdict verdict = co_await check_level_directions(vectors.leftCols(flat));
      if (verdict != Verdict::minimiser || stiff == 0) co_return verdict;
    }
    // Just beside a point of inflection, f curves upwards too.
    const bool falls = co_await falls_along(vectors.col(flat));
    if (falls) co_return Verdict::moved;
    const Vector slopes = vectors.transpose() * gradient_;
    // What the Krylov space lacks of the gradient takes the step that the softest mode would.
    const Vector rest = (gradient_ - vectors * slopes) / values[flat];
    co_return co_await take_newton_step(
        -vectors.rightCols(stiff) * slopes.tail(stiff).cwiseQuotient(values.tail(stiff)),
        rest.norm());
  }

  Task<Verdict> check_level_directions(Matrix level) {
    const Vector slopes = level.transpose() * gradient_;
    // Mixtures find saddles of a higher order.
    for (Index trial = 0; trial < std::min<Index>(2 * level.cols() - 1, 3); ++trial) {
      const bool is_downhill = trial == 0 && !slopes.isZero(0);
      const Vector direction =
          level * (is_downhill ? Vector(-slopes.normalized())
                               : random_direction(level.cols(), evaluator_.random));
      const bool falls = co_await falls_along(direction);
      if (falls) co_return Verdict::moved;
    }
    // A slope along which f does not fall is one side of a kink.
    if (slopes.norm() * accuracy_.stencil() > 10 * inspection_.tolerance) {
      co_return Verdict::unclear;
    }
    inspection_.shape = Shape::flat;
    inspection_.row.flat = level.cols();
    co_return Verdict::minimiser;
  }

  // Goes outwards both ways until f rises, and moves to the lowest point if it has fallen.
  Task<bool> falls_along(Vector direction) {
    const Vector centre = incumbent_.point();
    const double value = incumbent_.value();
    for (const double sign : {1.0, -1.0}) {
      double length = accuracy_.vicinity() / 6;
      while ((length *= 6) < 1) {
        const Reply reply = co_await evaluate(centre, sign * length * direction);
        if (reply.value > std::min(value, incumbent_.value()) + slack_) break;
        if (reply.value < value - inspection_.tolerance) incumbent_.take(reply);
        const Vector way = evaluator_.point(reply.evaluation, centre) - centre;
        inspection_.row.error = inspection_.row.error.cwiseMax(way.head(size_).cwiseAbs());
        inspection_.is_level = inspection_.is_level ||
                               (way.norm() > Accuracy::widest && reply.value >= value - slack_);
        incumbent_.set_step(length);
      }
      if (incumbent_.value() < value) co_return true;
    }
    co_return false;
  }

  Task<Verdict> take_newton_step(Vector step, double rest) {
    const double length = step.norm();
    if (length > evaluator_.tuning.gradient_radius)
      step *= evaluator_.tuning.gradient_radius / length;
    const Vector centre = incumbent_.point();
    if (length > accuracy_.step() / 16) {
      const Reply reply = co_await evaluate(centre, step);
      if (reply.value <= incumbent_.value() + slack_) incumbent_.move_to(reply);
    }
    const double moved = (incumbent_.point() - centre).norm();
    if (length + rest <= accuracy_.stencil()) {
      // Otherwise the step has run into a face, or up the other side of a kink.
      const bool is_sound =
          moved > 0 || length <= accuracy_.step() || -gradient_.dot(step) <= slack_;
      co_return is_sound ? Verdict::minimiser : Verdict::unclear;
    }
    incumbent_.set_step(std::min(length + rest, evaluator_.settings.step));
    co_return moved > 0 || rest > length ? Verdict::moved : Verdict::unclear;
  }

  Task<Verdict> check_discrete() {
    Lane& lane = incumbent_.lane();
    const std::vector<Vector> points = discrete_neighbours(evaluator_.domain, incumbent_.point());
    for (const Vector& point : points) lane.submit(view(point));
    const Reply lowest = co_await lane.lowest_of(static_cast<int>(points.size()));
    if (lowest.value >= incumbent_.value() - slack_) co_return Verdict::minimiser;
    incumbent_.move_to(lowest);
    incumbent_.set_step(Accuracy::widest);
    co_return Verdict::moved;
  }

  Lane::Awaiter evaluate(Vector point, const Vector& step) {
    point.head(size_) += step;
    evaluator_.domain.snap(writable(point));
    return incumbent_.lane().evaluate(view(point));
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Matrix& hessian_;
  Index size_;
  Accuracy accuracy_;
  Inspection inspection_;
  Vector gradient_;
  double slack_ = 0;
};

}  // namespace

Task<Verification> verify_by_gradient(Incumbent& incumbent, Matrix& hessian,
                                      Supervisor& supervisor) {
  using Verdict = GradientCheck::Verdict;
  const Evaluator& evaluator = incumbent.evaluator();
  bool has_probed = false;
  // Each round takes a whole descent, so more than a few mean that the gradient is not enough.
  for (int round = 0; round < 12; ++round) {
    const double step = incumbent.accuracy().step() * std::pow(0.1, std::min(round, 3));
    const Descent descent =
        co_await descend_by_given_gradient(incumbent, {.step = step}, supervisor);
    if (descent.ending == Ending::merged || descent.ending == Ending::suspended) {
      co_return Verification{.ending = descent.ending};
    }
    if (descent.ending == Ending::failed && evaluator.noise.allows_reading() &&
        !std::exchange(has_probed, true)) {
      const bool is_noisy = co_await probe_noise(incumbent);
      if (is_noisy) continue;
    }
    GradientCheck check(incumbent, hessian);
    const Verdict verdict = co_await check.run();
    if (verdict == Verdict::unclear) break;
    if (verdict == Verdict::moved) continue;
    incumbent.set_step(incumbent.accuracy().step());
    co_return Verification{.inspection = check.inspection()};
  }
  incumbent.set_step(8 * incumbent.accuracy().stencil());
  co_return Verification{.ending = Ending::failed};
}

}  // namespace glods::detail
