#include "evaluate/local_quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "evaluate/gradient.hpp"

namespace glods::detail {

double LocalQuadratic::blur() const {
  // The user's gradient places a point whatever the noise in f.
  const bool has_gradients = incumbent_.evaluator().has_gradients();
  const double most = has_gradients ? incumbent_.accuracy().vicinity() / 10 : Accuracy::widest;
  return std::min(std::sqrt(value_slack(incumbent_) / std::max(curvature_, 1e-300)), most);
}

// It balances the noise against the third derivatives, if f has its features a tenth of the box
// apart.
double LocalQuadratic::width() const {
  return std::max({incumbent_.accuracy().stencil(), std::sqrt(blur()) / 10, 8 * blur()});
}

// A failure may be mere chance, so it gets two more tries, a hair's breadth away.
Task<std::vector<Reply>> LocalQuadratic::evaluate(std::vector<Vector> points) {
  const Evaluator& evaluator = incumbent_.evaluator();
  std::vector<Reply> replies(points.size());
  for (const Vector& point : points) evaluator.lane.submit(view(point));
  for (Reply& reply : replies) reply = co_await evaluator.lane.next();
  for (std::size_t index = 0; index < points.size(); ++index) {
    for (int attempt = 0; attempt < 2 && replies[index].value == infinity; ++attempt) {
      Vector& point = points[index];
      point += 4 * evaluator.domain.resolution() * (0.5 - point.array()).sign().matrix();
      replies[index] = co_await evaluator.lane.evaluate(view(point));
    }
    if (replies[index].value == infinity) break;
  }
  co_return replies;
}

double LocalQuadratic::resolution() const {
  return std::max(incumbent_.accuracy().stencil() / 4, blur());
}

double LocalQuadratic::level(const Spectrum& modes) const {
  if (modes.values.size() == 0) return 0;
  const double steepest = modes.values.cwiseAbs().maxCoeff();
  // Just off a curved floor, the way along it has a curvature of about the gradient's size.
  const double bend = 30 * (modes.vectors.transpose() * gradient_).norm();
  return std::max(
      std::max({1e-5, 3 * blur(),
                incumbent_.evaluator().has_gradients() ? 0 : 2 * square(blur() / width())}) *
          steepest,
      std::min(bend, 1e-3 * steepest));
}

Vector LocalQuadratic::inside(double margin) const {
  const Domain& domain = incumbent_.evaluator().domain;
  Vector point = incumbent_.point();
  for (Index axis = 0; axis < point.size(); ++axis) {
    point[axis] = std::clamp(point[axis], domain.lower(axis) + margin, domain.upper(axis) - margin);
  }
  return point;
}

Spectrum LocalQuadratic::modes() const {
  const Domain& domain = incumbent_.evaluator().domain;
  std::vector<Index> free;
  for (Index axis = 0; axis < gradient_.size(); ++axis) {
    const double face = gradient_[axis] > 0 ? domain.lower(axis) : domain.upper(axis);
    // Without a clear slope against the face, the curvature across it counts.
    if (incumbent_.point()[axis] != face ||
        std::abs(gradient_[axis]) <= std::abs(hessian_(axis, axis)) * resolution()) {
      free.push_back(axis);
    }
  }
  Spectrum modes = {.values = {}, .vectors = Matrix::Zero(gradient_.size(), std::ssize(free))};
  if (free.empty()) return modes;
  const Spectrum reduced = spectrum_of(hessian_(free, free));
  modes.values = reduced.values;
  modes.vectors(free, Eigen::indexing::all) = reduced.vectors;
  return modes;
}

// Forward differences, less their known error.
Task<Vector> LocalQuadratic::gradient_of(Reply reply) {
  const Evaluator& evaluator = incumbent_.evaluator();
  if (evaluator.has_gradients()) co_return gradient_at(evaluator, reply);
  const Vector centre = evaluator.point(reply.evaluation);
  Vector moves =
      Vector::Constant(centre.size(), std::max(incumbent_.accuracy().step() / 10, 3 * blur()));
  std::vector<Vector> points;
  for (Index axis = 0; axis < centre.size(); ++axis) {
    if (centre[axis] + moves[axis] > evaluator.domain.upper(axis)) moves[axis] *= -1;
    points.emplace_back(centre)[axis] += moves[axis];
  }
  const std::vector<Reply> moved = co_await evaluate(std::move(points));
  Vector gradient(centre.size());
  for (Index axis = 0; axis < centre.size(); ++axis) {
    gradient[axis] =
        (moved[axis].value - reply.value) / moves[axis] - hessian_(axis, axis) * moves[axis] / 2;
  }
  co_return gradient.allFinite() ? gradient : Vector();
}

Task<bool> LocalQuadratic::measure(bool is_central) {
  incumbent_.evaluator().count_step();
  const Index size = incumbent_.point().size();
  hessian_.resize(size, size);
  const bool has_gradients = incumbent_.evaluator().has_gradients();
  // Differences that were too short for the noise have mostly measured that.
  for (double used = 0; used == 0 || (!has_gradients && width() > 2 * used);) {
    used = width();
    bool is_measured = false;
    if (has_gradients) {
      is_measured = co_await measure_by_gradients(is_central);
    } else {
      is_measured = co_await measure_by_values(is_central);
    }
    if (!is_measured || !hessian_.allFinite() || !gradient_.allFinite()) co_return false;
    curvature_ = hessian_.cwiseAbs().maxCoeff();
  }
  co_return true;
}

Task<bool> LocalQuadratic::measure_by_gradients(bool is_central) {
  gradient_ = co_await gradient_at(incumbent_);
  const Index size = gradient_.size();
  if (size == 0) co_return false;
  const double width = std::max(incumbent_.accuracy().step(), 3 * blur());
  const Vector centre = inside(width);
  const bool has_two_sides = is_central || centre != incumbent_.point();
  std::vector<Vector> points;
  for (Index axis = 0; axis < size; ++axis) {
    points.emplace_back(centre)[axis] += width;
    if (has_two_sides) points.emplace_back(centre)[axis] -= width;
  }
  const std::vector<Reply> replies = co_await evaluate(std::move(points));
  auto next = replies.begin();
  for (Index axis = 0; axis < size; ++axis) {
    const Reply ahead = *next++;
    const Reply behind = has_two_sides ? *next++ : incumbent_.reply();
    const Vector high = gradient_at(incumbent_.evaluator(), ahead);
    const Vector low = gradient_at(incumbent_.evaluator(), behind);
    hessian_.col(axis).setConstant(not_a_number);
    if (high.size() > 0 && low.size() > 0) {
      hessian_.col(axis) = (high - low) / (has_two_sides ? 2 * width : width);
    }
  }
  hessian_ = ((hessian_ + hessian_.transpose()) / 2).eval();
  co_return true;
}

Task<bool> LocalQuadratic::measure_by_values(bool is_central) {
  const Index size = hessian_.rows();
  const double width = this->width();
  const Vector centre = inside(width);
  std::vector<Vector> points;
  for (Index first = 0; first < size; ++first) {
    for (Index second = first; second >= 0; --second) {
      const Vector move = width * Vector::Unit(size, first).cwiseMax(Vector::Unit(size, second));
      points.emplace_back(centre + move);
      if (is_central || second == first) points.emplace_back(centre - move);
    }
  }
  if (centre != incumbent_.point()) points.push_back(centre);
  const std::vector<Reply> replies = co_await evaluate(std::move(points));
  auto next = replies.begin();
  Matrix ahead(size, size);
  Matrix behind(size, size);
  for (Index first = 0; first < size; ++first) {
    for (Index second = first; second >= 0; --second) {
      ahead(first, second) = next++->value;
      if (is_central || second == first) behind(first, second) = next++->value;
    }
  }
  const Reply middle = next == replies.end() ? incumbent_.reply() : *next;
  const auto mixed = [&](const Matrix& side, Index first, Index second) {
    return side(first, second) - side(first, first) - side(second, second) + middle.value;
  };
  for (Index first = 0; first < size; ++first) {
    hessian_(first, first) = ahead(first, first) + behind(first, first) - 2 * middle.value;
    for (Index second = 0; second < first; ++second) {
      const double forwards = mixed(ahead, first, second);
      hessian_(first, second) = hessian_(second, first) =
          is_central ? (forwards + mixed(behind, first, second)) / 2 : forwards;
    }
  }
  hessian_ /= square(width);
  gradient_ = (ahead.diagonal() - behind.diagonal()) / (2 * width) +
              hessian_ * (incumbent_.point() - centre);
  co_return true;
}

Task<bool> LocalQuadratic::move(Vector step, double ceiling) {
  const Evaluator& evaluator = incumbent_.evaluator();
  evaluator.count_step();
  Vector point = incumbent_.point() + step;
  evaluator.domain.snap(writable(point));
  const std::vector<Reply> replies = co_await evaluate(std::vector(1, point));
  const Reply reply = replies.front();
  if (!(reply.value < ceiling)) co_return false;
  step = evaluator.point(reply.evaluation, incumbent_.point()) - incumbent_.point();
  const Vector gradient = co_await gradient_of(reply);
  if (gradient.size() == 0) co_return false;
  incumbent_.move_to(reply);
  const Vector change = gradient - std::exchange(gradient_, gradient);
  const Vector error = change - hessian_ * step;
  last_length_ = step.norm();
  last_error_ = error.norm() / std::max(change.norm(), 1e-300);
  if (last_length_ < resolution() || error.isZero(0)) co_return true;
  // Murtagh and Sargent's update where it is safe, and Powell's where it is not.
  const double along = error.dot(step);
  const double squared = step.squaredNorm();
  const double part = square(along) / (squared * error.squaredNorm());
  const Matrix crossed = error * step.transpose();
  hessian_ += along / (squared * error.squaredNorm()) * (error * error.transpose()) +
              (1 - part) / squared *
                  (crossed + crossed.transpose() - along / squared * (step * step.transpose()));
  co_return hessian_.allFinite();
}

}  // namespace glods::detail
