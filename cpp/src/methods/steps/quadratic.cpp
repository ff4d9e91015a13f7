// The model step: a trust-region method in the manner of Powell's BOBYQA (2009). The resolution
// only falls, once the model has failed with good points; the radius moves freely above it.
#include <algorithm>
#include <memory>

#include "methods/steps/descent.hpp"
#include "methods/steps/surrogate.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

class ModelDescent final : public LocalSolver {
  // Two steps of this length fit into the box from any point.
  static constexpr double coarsest_resolution = 0.3;
  // Lengths within this factor are the same, but for rounding.
  static constexpr double same_length = 1.01;
  // BOBYQA's rule for the radius: the ratios of a poor and of a good step, the radius that is
  // rounded down to the resolution, and the divisor after a step that was too short to take.
  static constexpr double poor_ratio = 0.1;
  static constexpr double good_ratio = 0.7;
  static constexpr double least_radius = 1.5;
  static constexpr double short_step_divisor = 10;

 public:
  ModelDescent(Incumbent& incumbent, Goal goal)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        tuning_(evaluator_.tuning),
        goal_(goal),
        axes_(static_cast<Index>(goal.moves_integers ? evaluator_.domain.smooth_dimension()
                                                     : evaluator_.domain.real_dimension())),
        resolution_(std::clamp(incumbent.step(), std::min(goal.step, coarsest_resolution),
                               coarsest_resolution)),
        radius_(resolution_),
        level_start_(incumbent.value()),
        point_(incumbent.point()) {}

  Task<Step> step() override {
    if ((!surrogate_ && !make_surrogate()) || incumbent_.value() <= goal_.enough) {
      co_return Step{.ending = Ending::arrived};
    }
    bool exhausted = false;
    if (!is_sound_) {
      // Points that are degenerate so often are so because of the domain.
      constexpr int most_layouts = 3;
      if (++layouts_ <= most_layouts) co_await lay_out();
      exhausted = !is_sound_;
    } else if (to_replace_ >= 0) {
      Reply reply;
      if (propose_replacement()) reply = co_await incumbent_.lane().evaluate(view(point_));
      exhausted = take_replacement(reply);
    } else if (propose_step()) {
      exhausted = take_step(co_await incumbent_.lane().evaluate(view(point_)));
    } else {
      exhausted = judge_short_step();
    }
    co_return judge(exhausted);
  }

  [[nodiscard]] Matrix hessian() const override {
    return is_sound_ ? surrogate_->hessian() : Matrix();
  }

 private:
  // Ends the descent, or prepares its next step.
  Step judge(bool exhausted) {
    // A search that stays this long at one resolution, as in a nonsmooth valley, needs the check.
    constexpr Index most_steps_per_variable = 200;
    constexpr double sharpening = 3;
    const bool has_stalled =
        ++steps_at_level_ > most_steps_per_variable * (surrogate_->dimension() + 1);
    if (exhausted && is_fine() && is_sharp()) goal_.step /= sharpening;
    if (is_plateau_ || has_stalled || (exhausted && (is_fine() || is_drowned()))) {
      return {.ending = Ending::arrived};
    }
    const double lowest = exhausted ? reach() : -infinity;
    if (exhausted) refine();
    // A walk keeps to the model until it has slowed down.
    if (has_refined_ || incumbent_.stride >= 1) ++steps_;
    if (steps_ > goal_.most_steps && !exhausted) return {.ending = Ending::failed};
    keep_coordinates_fresh();
    return {.reach = lowest};
  }

  [[nodiscard]] bool is_fine() const {
    return resolution_ * surrogate_->stretch() <= goal_.step * same_length;
  }

  // At a tip or in a tiny basin, the usual last step leaves much of the value to gain.
  [[nodiscard]] bool is_sharp() const {
    constexpr double below_xtol = 10;
    return is_sound_ && !goal_.supervisor->has_beaten(incumbent_.value()) &&
           goal_.step > incumbent_.accuracy().step() / below_xtol &&
           surrogate_->typical_rise(resolution_) > goal_.rise;
  }

  // Returns false if the equalities leave no direction free.
  bool make_surrogate() {
    Matrix basis;
    if (evaluator_.domain.has_equalities()) {
      basis = tangent_space(evaluator_.domain, incumbent_.point());
      if (basis.cols() == 0) return false;
    }
    surrogate_ = std::make_unique<Surrogate>(evaluator_.domain, axes_, std::move(basis));
    return true;
  }

  // Whether curved equalities have turned away from the plane in which the model lies.
  [[nodiscard]] bool has_turned() const {
    constexpr double widest_sine = 0.45;  // About 27 degrees.
    if (!evaluator_.domain.has_equalities()) return false;
    const Matrix planes = linearise(evaluator_.domain, incumbent_.point()).planes;
    return product(planes.transpose(), surrogate_->basis()).norm() > widest_sine;
  }

  [[nodiscard]] bool is_drowned() const {
    return is_sound_ && evaluator_.noise.is_coarse(incumbent_.value()) &&
           surrogate_->typical_rise(resolution_) < 2 * incumbent_.margin().width;
  }

  // A feasible point that is `move` along one of the model's directions, or as near as it gets.
  [[nodiscard]] Vector moved(const Vector& centre, Index direction, double move) const {
    Vector point = centre;
    if (surrogate_->basis().size() > 0) {
      point.head(axes_) += move * surrogate_->basis().col(direction);
      evaluator_.domain.snap(writable(point));
    } else {
      const Axis& axis = evaluator_.domain.axis(direction);
      const double least =
          axis.is_real() ? 0 : axis.spacing(centre[direction], std::copysign(1.0, move));
      point[direction] = axis.snap(centre[direction] + move * std::max(1.0, least / resolution_));
    }
    make_feasible(evaluator_.domain, point, centre);
    return point;
  }

  // The two moves of the layout along a direction: one each way, or both away from a face.
  [[nodiscard]] std::array<double, 2> moves_from(const Vector& centre, Index direction) const {
    if (surrogate_->basis().size() > 0 || evaluator_.domain.axis(direction).is_periodic()) {
      return {resolution_, -resolution_};
    }
    // A point that a face cuts back to less than this part lies too close to the centre.
    constexpr double least_room = 1.0 / 3;
    const double inward = centre[direction] < 0.5 ? resolution_ : -resolution_;
    const double room = std::min(centre[direction], 1 - centre[direction]);
    return {inward, room < least_room * resolution_ ? 2 * inward : -inward};
  }

  // Two points on each axis. Each axis starts from the best point so far, unless workers are
  // waiting.
  Task<> lay_out() {
    // A point that a constraint cuts back to less than this part goes to the other side.
    constexpr double least_move = 0.25;
    evaluator_.count_step();
    radius_ = resolution_ = std::min(coarsest_resolution, resolution_ * surrogate_->stretch());
    incumbent_.set_step(resolution_);
    if (evaluator_.domain.has_equalities()) make_surrogate();
    std::vector<Vector> points = {incumbent_.point()};
    std::vector<double> values = {incumbent_.value()};
    for (Index direction = 0; direction < surrogate_->dimension(); ++direction) {
      const Vector centre = incumbent_.point();
      for (const double move : moves_from(centre, direction)) {
        Vector& point = points.emplace_back(moved(centre, direction, move));
        if ((point - centre).norm() < least_move * resolution_) {
          point = moved(centre, direction, -move / 2);
        }
        incumbent_.lane().submit(view(point));
      }
      if (evaluator_.is_parallel() && direction + 1 < surrogate_->dimension()) continue;
      while (values.size() < points.size()) {
        values.push_back(incumbent_.take(co_await incumbent_.lane().next()));
      }
    }
    tame(values);
    is_plateau_ = std::ranges::max(values) == incumbent_.value() && failures_ == 0;
    is_sound_ = !is_plateau_ && surrogate_->reset(points, values, resolution_);
    to_replace_ = -1;
    steps_since_recentring_ = 0;
  }

  // Gives failed points a value that is high, but of the others' size.
  void tame(std::vector<double>& values) {
    double highest = incumbent_.value();
    for (const double value : values) {
      highest = value < infinity ? std::max(highest, value) : highest;
    }
    failures_ = std::ranges::count(values, infinity);
    std::ranges::replace(values, infinity, highest + (highest - incumbent_.value()));
  }

  bool propose_step() {
    surrogate_->propose_step(radius_, goal_.across, point_);
    length_ = surrogate_->length_to(point_);
    predicted_ = surrogate_->predicted_decrease(point_);
    // As in Powell's BOBYQA, a step below half the resolution is not worth an evaluation.
    // Nor is a gain below half a standard deviation of the noise.
    const double least_gain = incumbent_.margin().width / (2 * Noise::significance);
    return length_ >= resolution_ / 2 && predicted_ > least_gain;
  }

  // These two, and take_replacement(), return whether nothing more is to be had at this resolution.
  bool take_step(Reply reply) {
    evaluator_.count_step();
    const double ratio = (incumbent_.value() - reply.value) / predicted_;
    const bool was_smallest = std::min(radius_, length_) <= resolution_ * same_length;
    if (ratio < poor_ratio) {
      radius_ = std::min(radius_, length_) / 2;
    } else {
      radius_ = std::max(radius_ / 2, ratio < good_ratio ? length_ : tuning_.growth * length_);
    }
    radius_ = radius_ <= least_radius * resolution_
                  ? resolution_
                  : std::clamp(incumbent_.stride, resolution_, radius_);
    include(reply, -1);
    if (ratio >= poor_ratio) return false;
    to_replace_ = far_point();
    return to_replace_ < 0 && was_smallest && !(ratio > 0);
  }

  bool judge_short_step() {
    radius_ = radius_ <= least_radius * short_step_divisor * resolution_
                  ? resolution_
                  : radius_ / short_step_divisor;
    if (recent_error_ <= tuning_.trusted_error * surrogate_->typical_rise(resolution_)) return true;
    to_replace_ = far_point();
    return to_replace_ < 0;
  }

  Index far_point() {
    // Nearer points stay, since replacing one costs an evaluation that seldom gains.
    constexpr double most_radii = 4;
    return surrogate_->prune(most_radii * radius_);
  }

  bool propose_replacement() {
    if (surrogate_->propose_replacement(to_replace_, radius_, point_)) {
      predicted_ = surrogate_->predicted_decrease(point_);
      return true;
    }
    return false;
  }

  bool take_replacement(Reply reply) {
    const Index old = std::exchange(to_replace_, -1);
    if (reply.value == infinity) return true;
    include(reply, old);
    return false;
  }

  void include(Reply reply, Index old) {
    const double error = std::abs(incumbent_.value() - predicted_ - reply.value);
    recent_error_ = std::max(error, last_error_);
    last_error_ = error;
    ++steps_since_recentring_;
    if (reply.value == infinity) return;
    proposed_ = point_;
    evaluator_.point(reply.evaluation, writable(point_));
    evaluator_.domain.unwrap(writable(point_), view(proposed_));
    surrogate_->include(point_, reply.value, radius_, old);
    incumbent_.set_step(std::min(radius_, evaluator_.settings.step));
    incumbent_.take(reply);
  }

  // What is left to gain is guessed from the gain at this resolution, and from the curvature.
  [[nodiscard]] double reach() const {
    if (!is_sound_ || !has_refined_) return -infinity;
    const double potential = std::max(tuning_.hoped_gain * (level_start_ - incumbent_.value()),
                                      tuning_.hoped_rise * surrogate_->typical_rise(resolution_));
    return incumbent_.value() - potential;
  }

  void refine() {
    const double finer =
        std::max(resolution_ * tuning_.refinement, goal_.step / surrogate_->stretch());
    radius_ = std::max(resolution_ / 2, finer);
    resolution_ = finer;
    incumbent_.set_step(resolution_);
    level_start_ = incumbent_.value();
    has_refined_ = true;
    steps_at_level_ = layouts_ = 0;
  }

  void keep_coordinates_fresh() {
    if (is_sound_ && incumbent_.value() < std::exchange(last_value_, incumbent_.value()) &&
        has_turned()) {
      is_sound_ = false;
      layouts_ = 0;
    }
    const bool is_due =
        steps_since_recentring_ >=
        tuning_.recentring_period * static_cast<double>(surrogate_->dimension() + 1);
    if (!is_sound_ || !(is_due || surrogate_->has_drifted(radius_))) return;
    steps_since_recentring_ = 0;
    is_sound_ = surrogate_->recentre(radius_);
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  const Tuning& tuning_;
  Goal goal_;
  Index axes_;
  std::unique_ptr<Surrogate> surrogate_;
  double resolution_;
  double radius_;
  double level_start_;
  Vector point_;
  Vector proposed_;
  double last_value_ = infinity;
  double length_ = 0;
  double predicted_ = 0;
  double last_error_ = infinity;
  double recent_error_ = infinity;
  double steps_ = 0;
  Index to_replace_ = -1;
  Index failures_ = 0;
  Index steps_at_level_ = 0;
  int steps_since_recentring_ = 0;

  int layouts_ = 0;
  bool has_refined_ = false;
  bool is_sound_ = false;
  bool is_plateau_ = false;
};

}  // namespace

Steps make_model_steps(Incumbent& incumbent, Goal goal) {
  return std::make_unique<ModelDescent>(incumbent, goal);
}

}  // namespace glods::detail
