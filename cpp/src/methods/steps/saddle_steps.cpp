#include "methods/steps/saddle_steps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace glods::detail {
namespace {

constexpr double longest_climb = 0.05;

// Newton's step down along each mode, which its slope shortens to at most the radius.
Vector damped_steps(const Vector& curvatures, const Vector& slopes, double level, double radius) {
  const Eigen::ArrayXd sizes = curvatures.array().abs().max(std::max(level, 1e-300));
  return -2 * slopes.array() /
         (sizes + (sizes.square() + 4 * (slopes.array() / radius).square()).sqrt());
}

class Climb final : public LocalSolver {
 public:
  Climb(LocalQuadratic& model, Vector direction, bool drags)
      : model_(model),
        direction_(std::move(direction)),
        drags_(drags),
        size_(direction_.size()),
        radius_(std::min(model.incumbent().step(), longest_climb / 2)) {}

  Task<Step> step() override {
    if (++rounds_ > 40 + 6 * size_) co_return Step{.ending = Ending::failed};
    if (needs_measuring_) {
      const bool is_measured = co_await model_.measure(false);
      if (!is_measured) co_return Step{.ending = Ending::failed};
      needs_measuring_ = false;
      stale_steps_ = 0;
    }
    const Spectrum modes = model_.modes();
    if (modes.values.size() == 0) co_return Step{.ending = Ending::failed};
    Vector way = drags_ ? dragging_step(model_.level(modes)) : following_step(modes);
    if (!drags_ && is_concave_ && way.norm() < model_.resolution()) {
      co_return Step{.ending = Ending::arrived};
    }
    const bool is_whole = way.norm() <= radius_;
    if (!is_whole) way *= radius_ / way.norm();
    const bool has_moved = co_await model_.move(way);
    // A face is in the way, or it has slid back into a minimiser.
    const double least = (is_concave_ ? 0.1 : 0.7) * std::max(way.norm(), model_.resolution());
    if (has_moved && model_.last_length() < least && ++stalls_ > 1) {
      co_return Step{.ending = Ending::failed};
    }
    review(has_moved);
    if (radius_ < model_.resolution()) co_return Step{.ending = Ending::failed};
    co_return is_whole&& is_concave_ ? Step{.aim = model_.incumbent().point()} : Step{};
  }

 private:
  void review(bool has_moved) {
    const double error = has_moved ? model_.last_error() : infinity;
    if (error > 0.7) radius_ /= 2;
    if (error < 0.3) radius_ = std::min(2 * radius_, longest_climb);
    // A poor prediction makes the Hessian stale sooner.
    stale_steps_ += error > 0.7 ? 1 + size_ / 2 : 1;
    needs_measuring_ = stale_steps_ > 2 * size_ + 4;
    if (!drags_) return;
    const double slope = direction_.dot(model_.gradient());
    if (slope < 0.9 * steepest_) drags_ = false;
    needs_measuring_ = needs_measuring_ || !drags_;
    steepest_ = std::max(steepest_, slope);
  }

  // One stride along the direction, and Newton's step across it.
  [[nodiscard]] Vector dragging_step(double level) const {
    const Matrix across = orthogonal_complement(direction_);
    Vector push = radius_ / 2 * direction_;
    if (across.cols() == 0) return push;
    const Spectrum modes =
        spectrum_of(product(across.transpose(), product(model_.hessian(), across)));
    const Matrix vectors = product(across, modes.vectors);
    const Vector slopes = vectors.transpose() * (model_.gradient() + model_.hessian() * push);
    const Vector moves = damped_steps(modes.values, slopes, 10 * level, radius_);
    return push + vectors * moves * std::min(1.0, 0.8 * radius_ / std::max(moves.norm(), 1e-300));
  }

  Vector following_step(const Spectrum& modes) {
    const double level = model_.level(modes);
    Vector likeness = (modes.vectors.transpose() * direction_).cwiseAbs();
    for (Index mode = 0; mode < likeness.size(); ++mode) {
      if (modes.values[mode] < -level) likeness[mode] *= 5;
      if (std::abs(modes.values[mode]) <= level) likeness[mode] /= 100;
    }
    Index followed = 0;
    likeness.maxCoeff(&followed);
    direction_ = modes.vectors.col(followed);
    is_concave_ = modes.values[followed] < -level;
    const Vector slopes = modes.vectors.transpose() * model_.gradient();
    Vector moves = damped_steps(modes.values, slopes, level, radius_);
    // Where f still curves upwards, the saddle is at least a whole step away.
    moves[followed] = is_concave_ ? -moves[followed] : std::copysign(radius_ / 2, slopes[followed]);
    return modes.vectors * moves;
  }

  LocalQuadratic& model_;
  Vector direction_;
  bool drags_;
  Index size_;
  double radius_;
  double steepest_ = 0;
  bool is_concave_ = false;
  bool needs_measuring_ = false;
  Index rounds_ = 0;
  Index stale_steps_ = 0;
  int stalls_ = 0;
};

// Where the model's own flow is when it is this far away, or at its end.
Vector flow_step(const Spectrum& modes, const Vector& gradient, double level, double length) {
  const Eigen::ArrayXd slopes = modes.vectors.transpose() * gradient;
  const Eigen::ArrayXd rates =
      (modes.values.array().abs() < level).select(level, modes.values.array());
  const auto moves_after = [&](double time) {
    return Vector(slopes * (-rates * time).min(50.0).expm1() / rates);
  };
  double time = length / std::max(slopes.matrix().norm(), 1e-300) / 64;
  for (int stage = 0; stage < 100 && moves_after(1.2 * time).norm() < length; ++stage) time *= 1.2;
  const Vector moves = moves_after(time);
  return modes.vectors * moves * std::min(1.0, length / std::max(moves.norm(), 1e-300));
}

}  // namespace

Task<Ending> climb_to_saddle(LocalQuadratic& model, Vector direction, bool drags,
                             Supervisor& supervisor) {
  Climb solver(model, std::move(direction), drags);
  co_return co_await drive(solver, supervisor);
}

Task<std::vector<Id>> follow_steepest_descent(LocalQuadratic& model, Vector direction) {
  Incumbent& incumbent = model.incumbent();
  std::vector<Id> path;
  double stride = path_stride / 8;
  while (path.size() < 150 && stride > model.resolution()) {
    const Spectrum modes = model.modes();
    if (modes.values.size() == 0) break;
    const Vector way = path.empty() ? Vector(stride * direction)
                                    : flow_step(modes, model.gradient(),
                                                std::max(model.level(modes), 1e-300), stride);
    if (way.norm() < stride / 2 && path.size() > 2) break;
    const bool has_fallen = co_await model.move(way, incumbent.value());
    if (has_fallen) path.push_back(incumbent.reply().evaluation);
    const double error = has_fallen ? model.last_error() : infinity;
    stride = error > 1 ? stride / 2 : std::min(error < 0.5 ? 2 * stride : stride, path_stride);
  }
  incumbent.set_step(std::max(stride, model.resolution()) / 2);
  co_return path;
}

}  // namespace glods::detail
