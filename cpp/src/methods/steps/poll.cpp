#include "methods/steps/poll.hpp"

#include <algorithm>

namespace glods::detail {

Poll::Poll(const Evaluator& evaluator, bool is_eager)
    : evaluator_(evaluator),
      is_opportunistic_(evaluator.settings.opportunistic && !is_eager),
      origin_(evaluator.domain.dimension()),
      point_(evaluator.domain.dimension()) {
  for (const Axis& axis : evaluator.domain.axes()) {
    options_ += axis.is_choice() ? static_cast<Index>(axis.count()) : 0;
  }
}

void Poll::begin(View centre, double step, Index first_axis) {
  assert(std::ssize(centre) == origin_.size() && first_axis <= origin_.size());
  first_axis_ = first_axis;
  dense_.begin_poll();
  origin_ = as_vector(centre);
  step_ = step;
  proposed_ = awaited_ = 0;
}

bool Poll::is_dense() const {
  return evaluator_.settings.directions == Directions::dense &&
         evaluator_.directions.is_coordinate() && origin_.size() > 1;
}

bool Poll::wants(Lane& lane, bool has_succeeded) {
  if (awaited_ > 0) return true;
  if (is_opportunistic_ && has_succeeded) return false;
  const Index basis_size = evaluator_.directions.size();
  // Dense bases are followed by [I -I], whose directions conform to the box's faces.
  const Index count = basis_size * (is_dense() ? DenseDirections::bases + 1 : 1);
  while (proposed_ < count + options_) {
    const Index number = proposed_++;
    if (number < count ? propose(number) : propose_option(number - count)) {
      lane.submit(view(point_));
      ++awaited_;
    }
    if (awaited_ > 0 && (is_opportunistic_ || proposed_ % basis_size == 0)) break;
  }
  return awaited_ > 0;
}

bool Poll::propose(Index direction) {
  const Domain& domain = evaluator_.domain;
  const Index basis_size = evaluator_.directions.size();
  point_ = origin_;
  if (is_dense() && direction < DenseDirections::bases * basis_size) {
    const double refinement = step_ / evaluator_.settings.step;
    point_ += step_ * dense_.direction(direction, origin_.size(), refinement, evaluator_.random);
  } else {
    evaluator_.directions.move(direction % basis_size, step_, point_);
    for (auto axis = static_cast<Index>(domain.real_dimension()); axis < point_.size(); ++axis) {
      const double move = point_[axis] - origin_[axis];
      if (move == 0) continue;
      const double least = domain.axis(axis).spacing(origin_[axis], std::copysign(1.0, move));
      if (std::abs(move) < least) point_[axis] = origin_[axis] + std::copysign(least, move);
    }
  }
  point_.head(first_axis_) = origin_.head(first_axis_);
  // The paper skips a point outside the box. Clipping it finds a minimiser on a face exactly.
  const bool skips = evaluator_.settings.preset == Preset::paper;
  if (skips && !domain.contains(view(point_))) return false;
  if (skips && domain.real_dimension() == domain.dimension()) return true;
  domain.snap(writable(point_));
  return point_ != origin_;
}

// The options of a choice have no order, so each is a neighbour of all the others.
bool Poll::propose_option(Index option) {
  point_ = origin_;
  for (Index number = 0; option >= 0; ++number) {
    const Axis& axis = evaluator_.domain.axis(number);
    if (!axis.is_choice()) continue;
    const auto count = static_cast<Index>(axis.count());
    if (option < count) point_[number] = axis.to_working(axis.value(static_cast<double>(option)));
    option -= count;
  }
  return point_ != origin_;
}

Reply Poll::take(Reply reply) {
  assert(awaited_ > 0);
  --awaited_;
  if (reply.value < infinity && is_dense()) {
    evaluator_.point(reply.evaluation, writable(point_));
    dense_.observe(point_ - origin_, reply.value);
  }
  return reply;
}

Task<bool> poll_once(Incumbent& incumbent, Index first_axis) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Settings& settings = evaluator.settings;
  evaluator.count_step();
  const double step = incumbent.step();
  const double ceiling = incumbent.value() - (evaluator.forcing ? evaluator.forcing(step) : 0);
  Poll poll(evaluator, evaluator.is_parallel());
  poll.begin(view(evaluator.point(incumbent.reply().evaluation)), step, first_axis);
  while (poll.wants(incumbent.lane(), incumbent.value() < ceiling)) {
    const Reply reply = poll.take(co_await incumbent.lane().next());
    if (reply.value < ceiling) incumbent.take(reply);
  }
  const bool has_moved = incumbent.value() < ceiling;
  incumbent.set_step(has_moved ? std::min({step * settings.expand, settings.step,
                                           std::max(step, incumbent.stride)})
                               : step * settings.contract);
  co_return has_moved;
}

}  // namespace glods::detail
