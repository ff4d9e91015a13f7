#include "evaluate/incumbent.hpp"

#include <algorithm>
#include <utility>

namespace glods::detail {

Incumbent::Incumbent(const Evaluator& evaluator, Reply start, double step)
    : evaluator_(evaluator), point_(evaluator.point(start.evaluation)), reply_(start), step_(step) {
  evaluator_.noise.move_to(evaluator.x(start.evaluation));
}

double Incumbent::take(Reply reply) {
  if (reply.value < reply_.value) move_to(reply);
  return reply.value;
}

void Incumbent::move_to(Reply reply) {
  reply_ = reply;
  evaluator_.noise.move_to(evaluator_.x(reply.evaluation));
  if (evaluator_.domain.periodic().empty()) {
    evaluator_.point(reply.evaluation, writable(point_));
  } else {
    point_ = evaluator_.point(reply.evaluation, point_);
  }
}

void Incumbent::speculate_around(const Vector& point, double move) const {
  const Domain& domain = evaluator_.domain;
  if (domain.constrained()) return;
  // The cache knows a point only to the last bit, so this rounds as the evaluation will.
  Point x(domain.user_dimension());
  Vector centre(point.size());
  domain.to_user(view(point), x);
  domain.to_working(x, writable(centre));
  for (Index axis = 0; std::cmp_less(axis, domain.real_dimension()); ++axis) {
    Vector moved = centre;
    moved[axis] += move;
    if (domain.contains(view(moved))) lane().speculate(view(moved));
  }
}

bool Incumbent::zoom_in(double factor) {
  // A step must span this many of the numbers, or their rounding would bend it.
  constexpr double least_step = 16;
  factor = std::max(factor, least_step * evaluator_.domain.resolution() /
                                std::min(accuracy().step(), accuracy().stencil()));
  if (factor > 0.5) return false;
  zoom_ *= factor;
  return true;
}

double Incumbent::natural_zoom() const {
  // A range dwarfs a variable beyond this many times its size, if that is taken to lie within
  // these.
  constexpr double usual_range = 100;
  constexpr Interval usual_sizes = {.lower = 1, .upper = 100};
  const View x = evaluator_.x(reply_.evaluation);
  double zoom = 1;
  for (const Axis& axis :
       std::span(evaluator_.domain.axes()).first(evaluator_.domain.real_dimension())) {
    const double value = x[axis.variable()];
    const double size = std::clamp(std::abs(value), usual_sizes.lower, usual_sizes.upper);
    zoom = std::min(zoom, usual_range * size / axis.slope(value));
  }
  return zoom;
}

}  // namespace glods::detail
