#include "poll/poll.hpp"

#include <algorithm>

namespace glods::detail {

void StepUpdate::reset() {
  added_.clear();
  stored_ = false;
}

void StepUpdate::note(const Addition& addition) {
  stored_ |= addition.entry != no_id;
  if (addition.active) added_.push_back(addition.entry);
}

Verdict StepUpdate::verdict() const {
  if (!added_.empty()) return Verdict::successful;
  return stored_ ? Verdict::merging : Verdict::unsuccessful;
}

Id StepUpdate::best_entry() const {
  Id best = no_id;
  for (const Id id : added_) {
    if (run_.list[id].active && (best == no_id || run_.list[id].value < run_.list[best].value)) {
      best = id;
    }
  }
  return best;
}

void StepUpdate::expand() {
  const Settings& settings = run_.settings;
  for (const Id id : added_) {
    const Entry& entry = run_.list[id];
    if (!entry.active || entry.converged) continue;
    const double step = entry.step * settings.expand;
    if (settings.preset != Preset::paper) {
      // Departure: a radius as long as the step would swallow the neighbouring basins.
      run_.list.resize(id, std::min(step, settings.step), entry.radius);
      continue;
    }
    run_.list.resize(id, step, std::max(entry.radius, step * run_.directions.longest()));
    // A search point can inherit a step that is already below the tolerance.
    if (step < settings.xtol) run_.list.mark_converged(id);
  }
}

void StepUpdate::contract(Id centre) {
  const Entry& entry = run_.list[centre];
  // Another lane's point may have beaten the centre while its poll was out.
  if (!entry.active) return;
  run_.list.resize(centre, entry.step * run_.settings.contract, entry.radius);
  if (run_.settings.preset == Preset::paper && entry.step < run_.settings.xtol) {
    run_.list.mark_converged(centre);
  }
}

Poll::Poll(Run& run, bool is_eager)
    : run_(run),
      is_opportunistic_(run.settings.opportunistic && !is_eager),
      update_(run),
      origin_(run.domain.dimension()),
      point_(run.domain.dimension()) {
  for (const Axis& axis : run.domain.axes()) {
    options_ += axis.is_choice() ? static_cast<Index>(axis.count()) : 0;
  }
}

void Poll::begin(Id centre) {
  update_.reset();
  dense_.begin_poll();
  centre_ = centre;
  step_ = run_.list[centre].step;
  proposed_ = awaited_ = 0;
  run_.list.copy_point(centre, writable(origin_));
}

bool Poll::is_dense() const {
  return run_.settings.directions == Directions::dense && run_.directions.is_coordinate() &&
         origin_.size() > 1;
}

bool Poll::wants(Lane& lane) {
  if (awaited_ > 0) return true;
  if (is_opportunistic_ && update_.verdict() == Verdict::successful) return false;
  const Index basis_size = run_.directions.size();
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
  const Domain& domain = run_.domain;
  const Index basis_size = run_.directions.size();
  point_ = origin_;
  if (is_dense() && direction < DenseDirections::bases * basis_size) {
    const double refinement = step_ / run_.settings.step;
    point_ += step_ * dense_.direction(direction, origin_.size(), refinement, run_.random);
  } else {
    run_.directions.move(direction % basis_size, step_, point_);
    for (auto axis = static_cast<Index>(domain.real_dimension()); axis < point_.size(); ++axis) {
      const double move = point_[axis] - origin_[axis];
      if (move == 0) continue;
      const double least = domain.axis(axis).spacing(origin_[axis], std::copysign(1.0, move));
      if (std::abs(move) < least) point_[axis] = origin_[axis] + std::copysign(least, move);
    }
  }
  // The paper skips a point outside the box. Clipping it finds a minimiser on a face exactly.
  const bool skips = run_.settings.preset == Preset::paper;
  if (skips && !domain.contains(view(point_))) return false;
  if (skips && domain.real_dimension() == domain.dimension()) return true;
  domain.snap(writable(point_));
  return point_ != origin_;
}

// The options of a choice have no order, so each is a neighbour of all the others.
bool Poll::propose_option(Index option) {
  point_ = origin_;
  for (Index number = 0; option >= 0; ++number) {
    const Axis& axis = run_.domain.axis(number);
    if (!axis.is_choice()) continue;
    const auto count = static_cast<Index>(axis.count());
    if (option < count) point_[number] = axis.to_working(axis.value(static_cast<double>(option)));
    option -= count;
  }
  return point_ != origin_;
}

void Poll::take(Reply reply) {
  --awaited_;
  if (reply.value == infinity) return;
  run_.working_point(reply.evaluation, writable(point_));
  if (is_dense()) dense_.observe(point_ - origin_, reply.value);
  const bool paper = run_.settings.preset == Preset::paper;
  // Departure: only a better point counts, so that a long step cannot end another basin's search.
  if (!paper && reply.value >= run_.list[centre_].value) return;
  update_.note(run_.list.add({.point = view(point_),
                              .value = reply.value,
                              .evaluation = reply.evaluation,
                              .step = step_,
                              .radius = paper ? step_ : search_radius(run_.settings, step_),
                              .centre = centre_}));
}

Verdict Poll::end() {
  const Verdict verdict = update_.verdict();
  if (verdict == Verdict::successful) update_.expand();
  if (verdict == Verdict::unsuccessful) update_.contract(centre_);
  return verdict;
}

}  // namespace glods::detail
