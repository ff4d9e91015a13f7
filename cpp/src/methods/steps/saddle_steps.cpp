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
    adapt(has_moved);
    if (radius_ < model_.resolution()) co_return Step{.ending = Ending::failed};
    co_return is_whole&& is_concave_ ? Step{.aim = model_.incumbent().point()} : Step{};
  }

 private:
  void adapt(bool has_moved) {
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
  bool needs_measuring_ = true;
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

class SteepestDescent final : public LocalSolver {
 public:
  SteepestDescent(LocalQuadratic& model, Vector direction, std::vector<Id>& path)
      : model_(model),
        incumbent_(model.incumbent()),
        direction_(std::move(direction)),
        path_(path),
        stride_(std::max(path_stride / 8, 3 * model.resolution())) {}

  Task<Step> step() override {
    constexpr std::size_t longest_path = 150;
    const Spectrum modes = model_.modes();
    if (path_.size() >= longest_path || stride_ <= model_.resolution() ||
        modes.values.size() == 0) {
      co_return end();
    }
    const Vector way = path_.empty() ? Vector(stride_ * direction_)
                                     : flow_step(modes, model_.gradient(),
                                                 std::max(model_.level(modes), 1e-300), stride_);
    // The first points of an ordinary descent lie all around, and must not reach another basin.
    if (way.norm() < stride_ / 2 && path_.size() > 2 &&
        way.norm() < 3 * incumbent_.accuracy().vicinity()) {
      stride_ = 2 * way.norm();
      co_return end();
    }
    const bool has_fallen = co_await model_.move(way, incumbent_.value());
    if (has_fallen) path_.push_back(incumbent_.reply().evaluation);
    const double error = has_fallen ? model_.last_error() : infinity;
    stride_ = error > 1
                  ? stride_ / 2
                  : std::min(error < 0.5 ? 2 * stride_ : stride_, std::max(path_stride, stride_));
    co_return Step{.is_alone = true};
  }

 private:
  Step end() {
    incumbent_.set_step(
        std::max({stride_ / 2, model_.resolution(), incumbent_.accuracy().arrival()}));
    return {.ending = path_.empty() ? Ending::failed : Ending::arrived, .is_alone = true};
  }

  LocalQuadratic& model_;
  Incumbent& incumbent_;
  Vector direction_;
  std::vector<Id>& path_;
  double stride_;
};

}  // namespace

Steps make_climb(LocalQuadratic& model, Vector direction, bool drags) {
  return std::make_unique<Climb>(model, std::move(direction), drags);
}

Steps make_steepest_descent(LocalQuadratic& model, Vector direction, std::vector<Id>& path) {
  return std::make_unique<SteepestDescent>(model, std::move(direction), path);
}

}  // namespace glods::detail
