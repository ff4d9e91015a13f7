#include "local/incumbent.hpp"

#include <algorithm>
#include <utility>

namespace glods::detail {

Incumbent::Incumbent(Run& run, Lane& lane, Reply start, double step)
    : run_(run),
      lane_(lane),
      point_(run.working_point(start.evaluation)),
      reply_(start),
      step_(step) {}

double Incumbent::take(Reply reply) {
  if (reply.value >= reply_.value) return reply.value;
  move_to(reply);
  if (joined_) join();
  return reply.value;
}

void Incumbent::move_to(Reply reply) {
  reply_ = reply;
  if (run_.domain.periodic().empty()) {
    run_.working_point(reply.evaluation, writable(point_));
  } else {
    point_ = run_.working_point(reply.evaluation, point_);
  }
}

void Incumbent::hint_around(const Vector& point, double move) const {
  const Domain& domain = run_.domain;
  if (domain.constrained()) return;
  // The cache knows a point only to the last bit, so this rounds as the evaluation will.
  Point x(domain.user_dimension());
  Vector centre(point.size());
  domain.to_user(view(point), x);
  domain.to_working(x, writable(centre));
  for (Index axis = 0; std::cmp_less(axis, domain.real_dimension()); ++axis) {
    Vector moved = centre;
    moved[axis] += move;
    if (domain.contains(view(moved))) lane_.hint(view(moved));
  }
}

bool Incumbent::zoom_in(double factor) {
  // A loose xtol says that the user wants no finer look.
  if (run_.settings.xtol_given && run_.settings.xtol > 1e-6) return false;
  factor = std::max(factor, 16 * run_.domain.resolution() / accuracy().step());
  if (factor > 0.5) return false;
  zoom_ *= factor;
  return true;
}

double Incumbent::natural_zoom() const {
  const View x = run_.archive.x(reply_.evaluation);
  double zoom = 1;
  for (const Axis& axis : std::span(run_.domain.axes()).first(run_.domain.real_dimension())) {
    const double value = x[axis.variable()];
    zoom = std::min(zoom, 100 * std::clamp(std::abs(value), 1.0, 100.0) / axis.slope(value));
  }
  return zoom;
}

Candidate Incumbent::candidate() const {
  return {.point = view(point_),
          .value = reply_.value,
          .evaluation = reply_.evaluation,
          .step = step_,
          .radius = search_radius(run_.settings, step_),
          .centre = claim_ ? claim_->entry() : no_id};
}

void Incumbent::follow(Id entry) {
  claim_.emplace(run_.list, entry);
  rival_ = no_id;
}

void Incumbent::join() {
  joined_ = true;
  const Addition addition = run_.list.add(candidate());
  if (addition.active) {
    // The list gives a point in an unexplored region the first step and radius, but it has its own.
    if (!claim_) run_.list.resize(addition.entry, step_, search_radius(run_.settings, step_));
    follow(addition.entry);
  } else if (addition.dominator != no_id && addition.dominator != cleared_ && !insists_) {
    rival_ = addition.dominator;
  } else if (!claim_ || addition.dominator != no_id) {
    entry();
  }
}

void Incumbent::resume(Id entry) {
  joined_ = true;
  move_to({.value = run_.list[entry].value, .evaluation = run_.list[entry].evaluation});
  step_ = run_.list[entry].step;
  follow(entry);
}

Id Incumbent::entry() {
  const Id held = claim_ ? claim_->entry() : no_id;
  if (held != no_id && run_.list[held].active && run_.list[held].evaluation == reply_.evaluation) {
    run_.list.resize(held, step_, search_radius(run_.settings, step_));
    return held;
  }
  withdraw();
  const Id planted = run_.list.plant(candidate());
  follow(planted);
  return planted;
}

void Incumbent::withdraw() {
  if (claim_ && run_.list[claim_->entry()].active) run_.list.deactivate(claim_->entry());
  claim_.reset();
}

bool Incumbent::is_challenged() const {
  return rival_ != no_id || (claim_ && !insists_ && !run_.list[claim_->entry()].active);
}

Task<bool> Incumbent::merges() {
  // Without a rival, another search has stepped onto its point and gone lower.
  const Id rival = std::exchange(rival_, no_id);
  if (rival == no_id) co_return true;
  const Id evaluation = run_.list[rival].evaluation;
  const double gap = run_.way(point_, evaluation).norm();
  const int probes = gap > 10 * accuracy().step() ? 2 : 0;
  const bool same = co_await falls_all_the_way(run_, lane_, reply_.evaluation, evaluation, probes);
  if (same) {
    run_.note_visit(rival);
    withdraw();
    co_return true;
  }
  const Entry& other = run_.list[rival];
  if (other.active) run_.list.resize(rival, other.step, std::min(other.radius, gap / 2));
  cleared_ = rival;
  entry();
  co_return false;
}

Task<bool> falls_all_the_way(Run& run, Lane& lane, Id from, Id to, int count, double tolerance) {
  const Vector start = run.working_point(from);
  const Vector way = run.way(start, to);
  // No way leads from one option of a choice to another.
  if (run.domain.choices_differ(view(start), view(Vector(start + way))) &&
      run.archive.value(from) - run.archive.value(to) >
          tolerance + run.noise.margin(run.archive.value(to))) {
    co_return false;
  }
  double level = run.archive.value(from);
  tolerance += run.noise.margin(level);
  Vector point;
  Id dip = no_id;
  for (int probe = 0; probe < count; ++probe) {
    // Even spacing could hit only the bottoms of a periodic function.
    point = start + way * (probe + run.random.uniform(0.6, 1.2)) / (count + 1);
    run.domain.snap(writable(point));
    const Reply reply = co_await lane.evaluate(view(point));
    if (reply.value < run.archive.value(to) - tolerance) {
      run.leads.push_back(reply.evaluation);
      co_return false;
    }
    if (reply.value > level + tolerance) {
      // The way fell and then rose, so it has crossed a dip.
      if (dip != no_id) run.leads.push_back(dip);
      co_return false;
    }
    if (reply.value < level - tolerance) dip = reply.evaluation;
    level = std::min(level, reply.value);
  }
  co_return true;
}

}  // namespace glods::detail
