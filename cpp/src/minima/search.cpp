#include "minima/search.hpp"

#include <algorithm>
#include <ranges>

#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A step towards a multiple root leaves less than this part of the way.
constexpr double slow_homing = 0.8;
// Values that differ by this part of a gap count as the same level.
constexpr double nearly_equal = 1e-3;
// A search that expects to fall by this many slacks is not at a row's level.
constexpr double far_below = 100;
// A population that has shrunk to this size no longer leaves its funnel.
constexpr double small_population = 3 * Accuracy::widest;
// The way to a funnel's bottom is long, so it gets more probes than usual.
constexpr int funnel_probes = 4;
// Within this many last steps, no ridge could be resolved.
constexpr double unresolved_steps = 10;
// Below half of a last step, which the search has seen to be one basin.
constexpr double well_within = 0.4;

}  // namespace

LocalSearch::LocalSearch(Registry& registry, Lane& lane, const SearchStart& start)
    : registry_(registry),
      problem_(registry.problem()),
      list_(registry.list()),
      start_(start),
      incumbent_(
          {problem_, lane}, start.reply,
          std::clamp(start.step,
                     std::min(problem_.accuracy(start.zoom).step(), problem_.settings().step),
                     problem_.settings().step)),
      first_reply_(lane.replies()),
      tally_(start.resumed == no_id ? registry.evidence().tallies.open()
                                    : registry.evidence().tallies.tally_of(start.resumed)),
      is_alone_(start.insists || (start.is_guess && start.must_finish)) {
  incumbent_.stride = start.stride;
  incumbent_.is_guess = start.is_guess;
  incumbent_.zoom_in(start.zoom);
  incumbent_.raise_margin(start.margin);
  if (start.resumed == no_id) return;
  if (registry.candidates().contains(start.resumed)) {
    located_at_ = incumbent_.point();
    error_ = registry.candidates().error_of(start.resumed);
  }
  follow(start.resumed);
  tracked_ = start.reply.evaluation;
}

Task<bool> LocalSearch::is_redundant() {
  if (start_.screens == 0 || !problem_.job().screens_starts) co_return false;
  const double value = incumbent_.value();
  for (const auto [entry, gap] : registry_.rows().nearest(incumbent_.point(), start_.screens,
                                                          value + incumbent_.margin().width)) {
    const bool falls = co_await registry_.hill_valley().falls(
        incumbent_.lane(), start_.reply.evaluation, list_[entry].evaluation,
        whole(problem_.tuning().path_probes));
    if (!falls) continue;
    registry_.evidence().endpoints.note_repeat();
    co_return true;
  }
  co_return false;
}

Offer LocalSearch::candidate() {
  canonical_ = problem_.canonical(incumbent_.point());
  return {.point = view(canonical_),
          .value = incumbent_.value(),
          .evaluation = incumbent_.reply().evaluation,
          .step = incumbent_.step(),
          .radius = search_radius(problem_.settings(), incumbent_.step()),
          .centre = claim_ ? claim_->entry() : no_id};
}

void LocalSearch::follow(Id entry) {
  registry_.evidence().tallies.bind(entry, tally_);
  claim_.emplace(list_, entry);
  if (located_at_.size() > 0 &&
      (incumbent_.point() - located_at_).lpNorm<Eigen::Infinity>() <= error_) {
    registry_.candidates().locate(entry, error_);
  }
}

// A search stops on a plateau too, such as a penalty's. Most of the points around it then tie with
// it. That is a basin only if nothing is lower, and something higher.
bool LocalSearch::is_on_plateau() const {
  constexpr double recent_stencils = 8;
  const Archive& archive = problem_.archive();
  const auto size = static_cast<std::size_t>(incumbent_.point().size());
  const auto recent = static_cast<Id>(std::min<double>(
      archive.size(), recent_stencils * static_cast<double>(size + 1) * problem_.workers()));
  const double value = incumbent_.value();
  const auto ties = [&](Id id) {
    return id != incumbent_.reply().evaluation &&
           std::abs(archive.value(id) - value) <= Noise::rounding(value);
  };
  const auto ids = std::views::iota(archive.size() - recent, archive.size());
  if (std::ranges::none_of(ids, ties)) return false;
  std::vector<std::pair<double, Id>> around;
  for (const Id id : ids) {
    const double distance = problem_.way(incumbent_.point(), id).norm();
    if (distance > incumbent_.accuracy().stencil()) around.emplace_back(distance, id);
  }
  std::ranges::sort(around);
  around.resize(std::min(around.size(), 2 * size));
  const auto level = std::ranges::count_if(around, ties, &std::pair<double, Id>::second);
  const bool is_bottom = value == archive.best_value() &&
                         std::ranges::any_of(ids, [&](Id id) { return archive.value(id) > value; });
  return 2 * level > std::ssize(around) && !is_bottom;
}

void LocalSearch::locate() {
  if (!problem_.outputs().is_feasible(incumbent_.reply().evaluation) || is_on_plateau()) return;
  located_at_ = incumbent_.point();
  error_ = errors_apart * Accuracy::located * problem_.domain().core() * incumbent_.zoom();
  registry_.candidates().locate(own_entry(), error_);
}

// A solver that can say how low it may get has exhausted its step, or has a model that it trusts.
void LocalSearch::note_progress(const Step& step) {
  if (step.reach == -infinity || step.spread > 0 || located_at_.size() > 0 ||
      problem_.job().vanishes) {
    return;
  }
  const double left = problem_.job().has_vector && step.aim.size() > 0
                          ? 2 * (step.aim - incumbent_.point()).norm()
                          : incumbent_.step();
  is_close_ = left <= Accuracy::located_locally * problem_.domain().core() * incumbent_.zoom();
}

// From afar, the steep directions hide a second minimiser along a gentle one. The searches that
// vouch for the list therefore merge only when they are all but there.
bool LocalSearch::may_merge_with(Id entry) const {
  // A step that ties with the last must not make a search its own rival.
  const bool is_own =
      !registry_.rows().is_row(entry) && registry_.evidence().tallies.holds(tally_, entry);
  if (entry == cleared_ || is_alone_ || is_own) return false;
  if (leaves_saddle() && !registry_.rows().is_row(entry)) return false;
  if (!leaves_saddle() &&
      (!start_.is_uniform || list_[entry].value > registry_.window().cutoff())) {
    return true;
  }
  // Another search may have leapt on from this very point, with a longer step.
  return list_[entry].active && problem_.way(incumbent_.point(), list_[entry].evaluation).norm() <
                                    errors_apart * incumbent_.accuracy().vicinity();
}

// Offers the incumbent's point to the list, by the paper's Algorithm 2.2.
void LocalSearch::track() {
  if (std::exchange(tracked_, incumbent_.reply().evaluation) == incumbent_.reply().evaluation) {
    return;
  }
  const Offer point = candidate();
  const Addition addition = list_.add(point);
  if (addition.entry != no_id) {
    registry_.evidence().tallies.bind(addition.entry, tally_);
    // The searches that it has overtaken end where it does.
    for (const auto [loser, gap] : list_.beaten()) {
      if (!list_[loser].active) registry_.evidence().tallies.join(tally_, loser);
    }
  }
  if (addition.active) {
    // The list gives a point in an unexplored region the first step and radius, but it has its own.
    list_.resize(addition.entry, point.step, point.radius);
    follow(addition.entry);
  } else if (addition.dominator != no_id && may_merge_with(addition.dominator)) {
    rival_ = addition.dominator;
    needs_test_ = true;
  } else {
    own_entry();
  }
}

Id LocalSearch::own_entry() {
  const Offer point = candidate();
  const Id held = claim_ ? claim_->entry() : no_id;
  if (held != no_id && list_[held].active && list_[held].evaluation == point.evaluation) {
    list_.resize(held, point.step, point.radius);
    return held;
  }
  withdraw();
  const Id planted = list_.plant(point);
  follow(planted);
  return planted;
}

void LocalSearch::withdraw() {
  if (claim_ && list_[claim_->entry()].active) list_.deactivate(claim_->entry());
  claim_.reset();
}

// The row or candidate that a step would end much closer to than the search is now, if there is
// one.
Id LocalSearch::row_aimed_at(const Vector& aim) const {
  const std::vector<GridIndex::Hit> near = registry_.rows().nearest(aim, 1);
  if (near.empty()) return no_id;
  const auto [entry, gap] = near.front();
  if (!registry_.rows().is_row(entry)) {
    const bool is_candidate = registry_.is_locating() && registry_.candidates().contains(entry) &&
                              !registry_.evidence().tallies.holds(tally_, entry);
    return is_candidate && gap <= list_[entry].radius && list_[entry].value <= incumbent_.value()
               ? entry
               : no_id;
  }
  const Row& row = registry_.rows().at(entry);
  const Vector way = problem_.way(incumbent_.point(), list_[entry].evaluation);
  const bool is_better = !problem_.job().vanishes &&
                         problem_.outputs().is_feasible(incumbent_.reply().evaluation) &&
                         incumbent_.value() < list_[entry].value;
  // Steps close in on a multiple root by only about a third each. So they do, from afar, on a
  // cluster of roots.
  const bool is_inside = way.norm() < incumbent_.accuracy().stencil() * incumbent_.natural_zoom() +
                                          errors_apart * row.error.norm();
  const double part =
      row.part<OfRoot>().is_multiple && is_inside ? slow_homing : problem_.tuning().homing;
  const Index discrete = way.size() - static_cast<Index>(problem_.domain().real_dimension());
  const bool is_aimed_at = !is_better && row.standing != Standing::miss &&
                           way.tail(discrete).isZero(0) &&
                           gap <= std::min(part * way.norm(), list_[entry].radius);
  return is_aimed_at ? entry : no_id;
}

// The row whose value and fingerprint it has all but reached, if there is one.
Id LocalSearch::copy_ahead(const Step& step) const {
  const std::vector<Id>& ranking = registry_.rows().ranking();
  if (!problem_.symmetry().has_fingerprint() || ranking.empty() || problem_.job().vanishes) {
    return no_id;
  }
  // A row in a sharp basin has a wide tolerance, which must not cover the values between the rows.
  const double spacing = (list_[ranking.back()].value - list_[ranking.front()].value) /
                         static_cast<double>(ranking.size());
  const double slack = std::min(arrival_slack(registry_.rows().tolerance_of(ranking.front())),
                                nearly_equal * spacing);
  const double value = incumbent_.value();
  // One that expects to fall further is only passing by.
  if (!step.ending && step.reach > -infinity && step.reach < value - far_below * slack) {
    return no_id;
  }
  return registry_.sameness().find_copy(incumbent_.point(),
                                        {.lower = value - slack, .upper = value});
}

bool LocalSearch::is_challenged(const Step& step) {
  rival_ = no_id;
  needs_test_ = false;
  population_ = {};
  if (step.is_alone) return false;
  note_progress(step);
  if (start_.launch.kind == Kind::saddle) {
    return (step.aim.size() > 0 || step.ending) && registry_.saddles().has_one_at(incumbent_);
  }
  if (step.spread > 0) {
    population_ = step;
    return true;
  }
  // A search by outputs may go uphill, so it joins the list only at its end. One with a gradient
  // makes a step with each evaluation, so it joins only where it names an aim.
  const bool joins = !problem_.job().has_vector &&
                     (!has_gradients(problem_) || step.ending || step.aim.size() > 0);
  if (is_alone_) {
    if (joins) track();
    return false;
  }
  // A walk that has slowed down may have found something, and so has one that leads the run.
  const bool is_striding =
      joins && !has_gradients(problem_) && !step.ending && incumbent_.step() >= start_.step;
  if (is_striding && incumbent_.value() < start_.floor &&
      incumbent_.value() > problem_.archive().best_value()) {
    return true;
  }
  // Another search has stepped onto its point and gone lower.
  if (claim_ && !list_[claim_->entry()].active) {
    rival_ = claim_->entry();
  } else if (step.aim.size() > 0 && !has_gradients(problem_)) {
    rival_ = row_aimed_at(step.aim);
  }
  if (rival_ == no_id && (joins || problem_.job().has_vector)) rival_ = copy_ahead(step);
  if (rival_ == no_id && joins) track();
  return rival_ != no_id;
}

// Whether a population has no hope, or is closing in on a row that is lower than all that it has
// seen. Where each funnel is wanted, so is one with a known global minimiser: from afar the ripples
// are small, and a few probes show whether f falls to that.
Task<bool> LocalSearch::has_population_returned() {
  const bool lists = problem_.tuning().lists_every_row;
  const double best = problem_.archive().best_value();
  if (population_.reach > (lists ? registry_.window().cutoff() : best)) co_return true;
  if (population_.aim.size() == 0) co_return false;
  const auto row_near = [&](const Vector& point, double ceiling) {
    const std::vector<GridIndex::Hit> near = registry_.rows().nearest(point, 1, ceiling);
    return !near.empty() && registry_.rows().is_row(near.front().id) ? std::optional(near.front())
                                                                     : std::nullopt;
  };
  const double value = incumbent_.value();
  const double spread = population_.spread;
  const auto lower = row_near(population_.aim, value + incumbent_.margin().width);
  if (population_.is_held_off) {
    rival_ = lower ? lower->id : no_id;
    if (rival_ != no_id) count_hit(rival_, false);
    co_return true;
  }
  if (lower && spread <= Accuracy::usual_vicinity && lower->distance < 2 * spread) co_return true;
  const auto global = row_near(incumbent_.point(), std::lerp(best, value, nearly_equal));
  if (!global || !lists) co_return false;
  if (spread < small_population && global->distance < std::sqrt(population_.aim.size()) * spread) {
    co_return true;
  }
  const Passage passage =
      co_await test_passage(problem_, incumbent_.lane(), incumbent_.reply().evaluation,
                            list_[global->id].evaluation, funnel_probes);
  co_return passage.is_downhill;
}

Task<bool> LocalSearch::merges() {
  if (start_.launch.kind == Kind::saddle) co_return true;
  if (population_.spread > 0) co_return co_await has_population_returned();
  const Id rival = rival_;
  if (needs_test_) {
    const double gap = problem_.way(incumbent_.point(), list_[rival].evaluation).norm();
    const bool falls = co_await registry_.hill_valley().falls(
        incumbent_.lane(), incumbent_.reply().evaluation, list_[rival].evaluation,
        gap > unresolved_steps * incumbent_.accuracy().step() ? 2 : 0);
    if (!falls) {
      const Entry& other = list_[rival];
      if (other.active) list_.resize(rival, other.step, std::min(other.radius, gap / 2));
      cleared_ = rival;
      own_entry();
      co_return false;
    }
  }
  merge_into(rival);
  co_return true;
}

bool LocalSearch::suspends(double reach) const {
  if (start_.must_finish || population_.spread > 0) return false;
  if (registry_.is_locating() && is_close_) return true;
  if (start_.must_locate && located_at_.size() == 0) return false;
  // One that is inside the window has a row to find, or a hit to add.
  if (registry_.window().is_in_force() && incumbent_.value() <= registry_.window().top() &&
      !registry_.evidence().endpoints.are_crowded()) {
    return false;
  }
  const double cutoff = registry_.window().cutoff();
  return reach > cutoff || (reach == infinity && !problem_.tuning().lists_every_row);
}

bool LocalSearch::has_beaten(double value) const { return problem_.archive().best_value() < value; }

// A descent stalls on a kink or beside a cusp, far above where a check would end. So only a bowl
// is known to stay outside, and the rises at two distances tell one.
Task<bool> LocalSearch::may_end_in_window() {
  constexpr double steps_out = 4;
  // Between a kink's rise and a parabola's, over that factor.
  constexpr double least_growth = 2 * steps_out;
  const bool has_located = is_close_ || located_at_.size() > 0;
  if (!has_located || !is_outside_window() || registry_.is_locating() ||
      registry_.evidence().endpoints.are_crowded() || !problem_.settings().describes_rows) {
    co_return false;
  }
  const Vector way =
      steps_out * incumbent_.step() * free_direction(square(steps_out) * incumbent_.step());
  if (way.isZero(0)) co_return false;
  std::vector<Vector> points = {incumbent_.point() + way, incumbent_.point() + steps_out * way};
  for (Vector& point : points) make_admissible(problem_.domain(), point);
  const std::vector<Reply> replies = co_await incumbent_.evaluator().values(std::move(points));
  const double near = std::abs(replies.front().value - incumbent_.value());
  const double far = std::abs(replies.back().value - incumbent_.value());
  start_.must_finish = near > incumbent_.margin().width && far < least_growth * near;
  co_return start_.must_finish;
}

// A random one along the real axes that have this much room on both sides.
Vector LocalSearch::free_direction(double room) const {
  const Domain& domain = problem_.domain();
  const Vector& point = incumbent_.point();
  Vector direction = Vector::Zero(point.size());
  for (Index axis = 0; std::cmp_less(axis, domain.real_dimension()); ++axis) {
    const bool is_free =
        point[axis] - room > domain.lower(axis) && point[axis] + room < domain.upper(axis);
    if (is_free) direction[axis] = problem_.random().normal();
  }
  return direction.normalized();
}

Task<bool> LocalSearch::sort_blocks() {
  const Id evaluation = incumbent_.reply().evaluation;
  if (problem_.is_sorted(evaluation)) co_return false;
  incumbent_.lane().submit_user_point(problem_.symmetry().sorted(problem_.archive().x(evaluation)));
  const Reply reply = co_await incumbent_.lane().next();
  if (reply.value == infinity) co_return false;
  // Its own trail may be lower by rounding, and must not pass for a rival.
  is_alone_ = true;
  incumbent_.move_to(reply);
  tracked_ = reply.evaluation;
  own_entry();
  co_return true;
}

void LocalSearch::announce_arrival() {
  // Wide enough to catch a search before its last levels, and far inside any usual basin.
  constexpr double reach = 0.02;
  list_.resize(own_entry(), incumbent_.step(),
               std::min(reach * incumbent_.zoom(), problem_.settings().radius));
}

void LocalSearch::merge_into(Id entry) {
  withdraw();
  registry_.evidence().endpoints.note_repeat();
  if (entry == no_id) return;
  registry_.evidence().tallies.join(tally_, entry);
  count_hit(entry, false);
}

void LocalSearch::suspend(const Matrix& hessian) {
  if (is_close_) locate();
  const Id entry = own_entry();
  // Later searches that come well within its last step merge with it, or within its error while
  // that is all that is wanted.
  const bool is_staking = registry_.is_locating() && located_at_.size() > 0;
  list_.resize(entry, incumbent_.step(),
               std::min(is_staking ? 2 * error_ : well_within * incumbent_.step(),
                        problem_.settings().radius));
  count_hit(entry, registry_.evidence().tallies.hits_of(entry).all == 0);
  registry_.evidence().endpoints.add(incumbent_.reply(), incumbent_.accuracy(), hessian, {});
}

void LocalSearch::join_to_saddle(std::vector<Id> path) {
  if (!leaves_saddle() || path.empty()) return;
  path.push_back(incumbent_.reply().evaluation);
  registry_.saddles().join(start_.side, tally_, std::move(path));
}

Task<bool> LocalSearch::conclude(Row& row, const Matrix& hessian) {
  own_entry();
  const auto [entry, is_new] = co_await registry_.admit(incumbent_, row, hessian,
                                                        incumbent_.lane().replies() - first_reply_);
  if (is_new) {
    withdraw();
    registry_.evidence().tallies.join(tally_, entry);
    count_hit(entry, registry_.evidence().tallies.hits_of(entry).all == 0);
  } else {
    merge_into(entry);
  }
  co_return is_new;
}

void LocalSearch::count_hit(Id entry, bool is_new) {
  if (start_.resumed != no_id || start_.insists || leaves_saddle() ||
      registry_.evidence().was_counted(start_.reply.evaluation)) {
    return;
  }
  if (start_.origin != no_id && !is_new) {
    const Vector way = problem_.way(problem_.working_point(start_.origin), list_[entry].evaluation);
    if (way.norm() < incumbent_.accuracy().vicinity()) return;
  }
  registry_.evidence().tallies.add(
      entry, {.all = 1, .uniform = start_.is_uniform ? 1 : 0, .even = start_.is_even ? 1 : 0});
  if (!start_.is_uniform ||
      (registry_.rows().is_row(entry) && !is_listed(registry_.rows().at(entry)))) {
    return;
  }
  const auto known = static_cast<double>(registry_.window().listed() + list_.suspended());
  registry_.evidence().note_catch(known - (is_new && registry_.rows().is_row(entry) ? 1 : 0),
                                  is_new);
}

}  // namespace glods::detail
