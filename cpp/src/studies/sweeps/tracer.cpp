#include "studies/sweeps/tracer.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "studies/sweeps/changes.hpp"

namespace glods::detail {
namespace {

// In units of the tolerance: the shortest steps. A minimiser is known to fewer digits than a root.
constexpr double shortest_root_step = 1e-5;
constexpr double shortest_minimiser_step = 0.01;
// Two events within one step can hide each other. Roots have more kinds, and are cheaper.
constexpr double longest_root_step = 0.05;
constexpr double longest_minimiser_step = 0.1;
// In units of the tolerance, how far around a crossing the Jacobian may be singular.
constexpr double singular_zone = 15;
// Lengths below this many errors of a solution say nothing.
constexpr double clearance = 10;
constexpr std::size_t most_nodes = 10'000;

// The least curvature at a minimiser, or NaN if it was not measured.
double softness_of(const Node& node) {
  const Matrix& hessian = node.solution.row.hessian;
  return hessian.size() > 0 && hessian.allFinite() ? spectrum_of(hessian).values[0] : not_a_number;
}

// Where that curvature would vanish if it went on falling as it last did. It falls ever faster
// towards a fold, so the fold lies no further on.
std::optional<double> level_of_no_curvature(const Path& path, Index along) {
  const Node* last = nullptr;
  for (const Node& node : std::views::reverse(path.nodes)) {
    const double softness = softness_of(node);
    if (!(softness > 0)) continue;
    if (last == nullptr || softness == softness_of(*last)) last = &node;
    // Over less than a doubling, the curvatures' errors would decide.
    if (softness < 2 * softness_of(*last)) continue;
    return std::lerp(node.place[along], last->place[along],
                     softness / (softness - softness_of(*last)));
  }
  return std::nullopt;
}

// How far the chord between two nodes is from what their tangents suggest.
double sidestep_of(const Node& first, const Node& second) {
  const Vector chord = second.place - first.place;
  return (chord - chord.norm() * (first.tangent + second.tangent).normalized()).norm();
}

// A jump to a close neighbour changes the determinant's sign, as a crossing does. But its chord
// does not follow the tangents.
bool is_jump(const Node& first, const Node& second) {
  constexpr double widest_angle = 0.02;
  const double angle = widest_angle + first.tangent_error + second.tangent_error;
  return first.determinant * second.determinant < 0 &&
         sidestep_of(first, second) > angle * (second.place - first.place).norm() +
                                          clearance * (first.error() + second.error());
}

}  // namespace

Tracer::Tracer(Problem& problem, Lane& lane, Atlas& atlas)
    : problem_(problem),
      lane_(lane),
      atlas_(atlas),
      along_(atlas.along),
      longest_step_(atlas.has_roots ? longest_root_step : longest_minimiser_step) {}

// How closely the ends and corners of a path are located.
double Tracer::resolution(const Path& path) const {
  const Node& last = path.nodes.back();
  return tolerance() / 2 + Noise::significance * last.error() + 2 * last.span;
}

bool Tracer::is_on_track(const Path& path, const Prediction& aim, const Node& node) const {
  const Node& last = path.nodes.back();
  const double miss = (node.place - aim.place).norm();
  const double uncertainty = Noise::significance * (node.error() + last.error());
  // A kink is closed in on afterwards, which shows whether it is a jump.
  if (node.solution.row.limits != last.solution.row.limits) return true;
  if (miss > worst_miss * tolerance() + uncertainty) return false;
  if (node.has_tangent() && last.has_tangent()) {
    const double doubt = node.tangent_error + last.tangent_error;
    // A slight corner near one end is no miss, but it would bend the whole segment.
    return miss <= widest_turn / 2 * aim.length + uncertainty &&
           (node.tangent - last.tangent).norm() <= widest_turn + doubt &&
           sidestep_of(last, node) <=
               worst_miss / 2 * tolerance() + uncertainty + doubt * aim.length;
  }
  return !(aim.has_history || last.has_tangent()) ||
         miss <= widest_turn * aim.length + no_miss * tolerance() + uncertainty;
}

// Adds nodes until each change lies between two close ones. False if the branch proves to be torn.
Task<bool> Tracer::close_in_on_changes(Path& path, std::size_t from) {
  constexpr int most_insertions = 40;
  // False position, but a little towards the far end, so that both ends move.
  constexpr double overshoot = 0.4;
  constexpr double least_part = 0.05;
  // A Hopf point is no singularity, so one more node can be put right on it.
  constexpr double sharp_hopf = 0.02;
  for (int insertions = 0; insertions < most_insertions;) {
    const std::vector<Change> changes = changes_of(path, along_, atlas_.has_rates, from);
    if (changes.empty()) co_return true;
    const Change change = changes.front();
    const Node& first = path.nodes[change.first];
    // Across a kink, interpolation is only of first order.
    const double finest = (change.kind == EventKind::bound ? 2 * no_miss : 1) * tolerance() +
                          2 * clearance * first.error();
    const double length = path.length_of(change.first);
    const bool is_last = length <= finest;
    if (change.last == change.first + 1 && is_last && is_jump(first, path.nodes[change.last])) {
      co_return false;
    }
    from = change.last;
    if (change.last > change.first + 1 ||
        (is_last && (change.kind != EventKind::hopf || change.radius < sharp_hopf * finest))) {
      continue;
    }
    double part = change.spot - static_cast<double>(change.first);
    if (!is_last) part += std::copysign(overshoot * finest / length, 0.5 - part);
    part = std::clamp(part, least_part, 1 - least_part);
    std::optional<Node> node =
        co_await atlas_.solve_at(path, static_cast<double>(change.first) + part);
    const Node& second = path.nodes[change.last];
    if (node) co_await atlas_.measure(*node, second.place - first.place);
    if (!node || (atlas_.has_roots && !node->has_tangent())) {
      // So near to a crossing, a search may fail, or end on the other branch.
      const bool is_crossing =
          change.kind == EventKind::crossing || first.determinant * second.determinant < 0;
      if ((!node && !is_crossing) || is_jump(first, second)) co_return false;
      continue;
    }
    path.nodes.insert(path.nodes.begin() + static_cast<Index>(change.last), std::move(*node));
    from = is_last ? change.last + 1 : change.first;
    ++insertions;
  }
  co_return false;
}

// Appends nodes, unless the last lies on a path.
Task<Tracer::Outcome> Tracer::accept(Path& path, std::vector<Node> nodes) {
  const std::size_t count = path.nodes.size();
  const Node last = nodes.back();
  const Vector direction =
      last.has_tangent() ? last.tangent : (last.place - path.nodes.back().place).normalized();
  // A path that has come full circle lies on itself.
  Path longer = path;
  std::ranges::copy(nodes, std::back_inserter(longer.nodes));
  const double reach = std::min(tolerance() / 2, longer.length_of(count - 1) / 4) +
                       Noise::significance * last.error();
  if (!longer.close(count - 1, reach)) {
    const std::optional<Vector> junction = co_await atlas_.find(last, direction);
    if (junction) junction_ = (*junction)[along_];
    if (junction) co_return Outcome::joined;
  }
  const bool is_whole = co_await close_in_on_changes(longer, count - 1);
  if (is_whole) path = std::move(longer);
  co_return is_whole ? Outcome::moved : Outcome::failed;
}

Task<Tracer::Outcome> Tracer::take_step(Path& path, Prediction aim, bool takes_singular) {
  const double leash =
      worst_miss * tolerance() + aim.length + 2 * Noise::significance * path.nodes.back().error();
  Atlas::Correction found = co_await atlas_.correct(path, aim.place, aim.held, leash);
  if (!found.node) {
    co_return found.is_infeasible ? Outcome::infeasible
    : found.has_strayed           ? Outcome::strayed
                                  : Outcome::failed;
  }
  Node& node = *found.node;
  if (!is_on_track(path, aim, node)) co_return Outcome::failed;
  co_await atlas_.measure(node, aim.tangent);
  // Where it lands, it may meet a branch that lies in the face.
  if (aim.lands && aim.held != along_ && aim.length < 2 * resolution(path)) {
    node.tangent = Vector();
    node.determinant = 0;
  }
  if (!is_on_track(path, aim, node)) co_return Outcome::failed;
  if (!node.has_tangent() && path.nodes.back().has_tangent() && !takes_singular &&
      !(aim.lands && aim.length < 2 * resolution(path))) {
    co_return aim.lands ? Outcome::failed : Outcome::singular;
  }
  const std::vector<Node> nodes = {std::move(node)};
  co_return co_await accept(path, nodes);
}

// Beyond a crossing the Jacobian is regular again.
Task<Tracer::Outcome> Tracer::step_past_singularity(Path& path, Prediction& aim, double sense) {
  constexpr int most_leaps = 3;
  constexpr double growth = 1.7;
  Prediction longer = aim;
  for (int leap = 0; leap < most_leaps && !longer.lands; ++leap) {
    longer = atlas_.predictor.predict(path, growth * longer.length, sense);
    const Outcome outcome = co_await take_step(path, longer, false);
    if (outcome == Outcome::singular) continue;
    if (outcome != Outcome::moved) break;
    aim = std::move(longer);
    co_return outcome;
  }
  co_return Outcome::singular;
}

// The differences of a node near a corner straddle it, so the turn begins before those nodes.
Task<Tracer::Outcome> Tracer::step_back_and_turn(Path& path, Prediction aim) {
  const Node last = path.nodes.back();
  for (const double spans : {2, 6}) {
    Path shorter = path;
    const auto distance = [&] { return (shorter.nodes.back().place - last.place).norm(); };
    const double reach = spans * last.span;
    while (shorter.nodes.size() > 1 && reach > no_miss * tolerance() && distance() < reach) {
      shorter.nodes.pop_back();
    }
    if (!shorter.nodes.back().has_tangent()) continue;
    const Outcome outcome = co_await turn_corner(shorter, distance() + aim.length + reach);
    if (outcome == Outcome::moved) path = std::move(shorter);
    if (outcome != Outcome::failed || reach <= no_miss * tolerance()) co_return outcome;
  }
  co_return Outcome::failed;
}

// The Jacobian just beyond a corner, within this length, gives the new direction. The corner is
// where the two tangents meet, if there is a root.
Task<Tracer::Outcome> Tracer::turn_corner(Path& path, double length) {
  constexpr double leg = 2;  // In units of that length.
  const Node last = path.nodes.back();
  Node beyond = {.solution = {.x = path.x_of(last.place + leg * length * last.tangent)},
                 .place = {}};
  lane_.submit_user_point(beyond.solution.x);
  const Reply reply = co_await lane_.next();
  if (reply.value == infinity) co_return Outcome::failed;
  beyond.solution.evaluation = reply.evaluation;
  co_await atlas_.measure(beyond, last.tangent);
  if (!beyond.has_tangent() || (beyond.tangent - last.tangent).norm() < widest_turn / 4) {
    co_return Outcome::failed;
  }
  for (const double sign : {1.0, -1.0}) {
    // The orientation holds across a corner.
    if (sign * beyond.determinant * last.determinant < 0) continue;
    const Vector heading = sign * beyond.tangent;
    const Vector place = last.place + length * (last.tangent + 2 * leg * heading);
    const double leash = leg * length + Noise::significance * last.error();
    Atlas::Correction found =
        co_await atlas_.correct(path, place, atlas_.predictor.held_for(heading), leash);
    if (!found.node) continue;
    Node& next = *found.node;
    co_await atlas_.measure(next, heading);
    if (!next.has_tangent() || (next.tangent - heading).norm() > widest_turn) continue;
    Matrix legs(heading.size(), 2);
    legs << last.tangent, next.tangent;
    const Vector lengths = least_squares(legs, next.place - last.place, Vector::Zero(2));
    const double slack = no_miss * length + Noise::significance * last.error();
    if (lengths[0] < -slack || lengths[0] > leash || lengths[1] <= 0) continue;
    Node corner = {.solution = last.solution,
                   .place = last.place + lengths[0] * last.tangent,
                   .is_corner = true};
    if ((next.place - lengths[1] * next.tangent - corner.place).norm() > 2 * slack) continue;
    corner.solution.x = path.x_of(corner.place);
    lane_.submit_user_point(corner.solution.x);
    const Reply at_corner = co_await lane_.next();
    if (at_corner.value > square(no_miss) * reply.value + problem_.noise().luck(at_corner.value)) {
      continue;
    }
    const std::vector<Node> nodes = {std::move(corner), std::move(next)};
    co_return co_await accept(path, nodes);
  }
  co_return Outcome::failed;
}

// A kink, noise or a failure can look like the end of a minimiser. Then it is still there beyond.
Task<Tracer::Outcome> Tracer::pass_end(Path& path, Node end, double sense) {
  const Domain& domain = problem_.domain();
  for (const double stride : {1, 3}) {
    Vector place = end.place;
    place[along_] = std::clamp(place[along_] + sense * stride * tolerance(), domain.lower(along_),
                               domain.upper(along_));
    const double leash = worst_miss * stride * tolerance() +
                         2 * Noise::significance * path.error_near(path.last_spot());
    Atlas::Correction found = co_await atlas_.correct(path, place, along_, leash);
    if (found.has_strayed) co_return Outcome::strayed;
    if (found.is_infeasible) co_return Outcome::infeasible;
    if (!found.node) continue;
    found.node->is_corner = true;
    const std::vector<Node> nodes = {std::move(*found.node)};
    co_return co_await accept(path, nodes);
  }
  co_return Outcome::failed;
}

// Whether it has come to a face, and does not merely run along one.
bool Tracer::is_at_face(const Path& path) const {
  const Domain& domain = problem_.domain();
  for (Index axis = 0; axis < path.nodes.back().place.size(); ++axis) {
    const auto gap = [&](const Node& node) {
      return std::min(node.place[axis] - domain.lower(axis), domain.upper(axis) - node.place[axis]);
    };
    if (axis != along_ &&
        gap(path.nodes.back()) <=
            no_miss * tolerance() + Noise::significance * path.nodes.back().error() &&
        std::ranges::any_of(path.nodes,
                            [&](const Node& node) { return gap(node) > tolerance(); })) {
      return true;
    }
  }
  return false;
}

// A minimiser that can go no further has vanished, unless it was as firm as ever: then f has a
// jump.
std::optional<EventKind> Tracer::why_stuck(const Path& path, const Prediction& aim,
                                           Outcome outcome) const {
  const Node& last = path.nodes.back();
  if (outcome == Outcome::joined) return EventKind::crossing;
  if (aim.lands && aim.length < 2 * resolution(path)) {
    return aim.held == along_ ? std::nullopt : std::optional(EventKind::bound);
  }
  if (outcome == Outcome::infeasible) return EventKind::bound;
  if (atlas_.has_roots) {
    const Vector beyond = last.place + resolution(path) * aim.tangent;
    const bool is_barred =
        !problem_.domain().has_equalities() && !problem_.domain().feasible(path.x_of(beyond));
    return is_barred || is_at_face(path) ? EventKind::bound : EventKind::lost;
  }
  const bool is_firm = softness_of(last) > softness_of(path.nodes[path.nodes.size() / 4]) / 2 &&
                       path.nodes.size() > 2;
  return outcome == Outcome::strayed && !is_firm ? EventKind::fold : EventKind::lost;
}

void Tracer::finish(Path& path, std::optional<EventKind> kind, double doubt) const {
  if (kind == EventKind::crossing) doubt = std::abs(junction_ - path.nodes.back().place[along_]);
  if (const auto level = level_of_no_curvature(path, along_); level && kind == EventKind::fold) {
    doubt += 2 * std::abs(*level - path.nodes.back().place[along_]);
  }
  path.ends[1] = kind;
  path.end_errors[1] = doubt + Noise::significance * path.error_near(path.last_spot());
}

double Tracer::shortest_step() const {
  return (atlas_.has_roots ? shortest_root_step : shortest_minimiser_step) * tolerance();
}

// After a step that has succeeded.
bool Tracer::ends_with(Path& path, const Prediction& aim) const {
  if (path.is_closed) return true;
  const Node& last = path.nodes.back();
  if (!aim.lands && !has_run_away(problem_.domain(), last.place)) return false;
  const bool is_over = aim.lands && aim.held == along_;
  finish(path, is_over ? std::nullopt : std::optional(EventKind::bound),
         last.has_tangent() ? 0 : (last.place - aim.place).norm() + no_miss * aim.length);
  return true;
}

Task<Tracer::Outcome> Tracer::try_detour(Path& path, const Setback& setback, double sense) {
  const Prediction& aim = setback.aim;
  if (aim.lands) co_return Outcome::failed;
  if (!atlas_.has_roots) {
    if (!setback.is_stuck) co_return Outcome::failed;
    const Node end = setback.is_at_fold ? path.tip_at(aim.to_fold) : path.nodes.back();
    co_return co_await pass_end(path, end, sense);
  }
  if (aim.length > resolution(path)) co_return Outcome::failed;
  const Outcome detour = co_await step_back_and_turn(path, aim);
  if (detour != Outcome::failed || setback.outcome != Outcome::singular) co_return detour;
  // If the Jacobian stays singular, the branch goes on without it.
  co_return co_await take_step(path, aim, true);
}

// After a step and a detour that have both failed.
bool Tracer::ends_at(Path& path, const Setback& setback, Outcome detour) const {
  const Prediction& aim = setback.aim;
  if (setback.is_at_fold) {
    const double last = path.nodes.back().place[along_];
    path.nodes.push_back(path.tip_at(aim.to_fold));
    finish(path, detour == Outcome::joined ? EventKind::crossing : EventKind::fold,
           std::abs(path.nodes.back().place[along_] - last) + shortest_step());
    return true;
  }
  if (!setback.is_stuck && !(atlas_.has_roots && detour == Outcome::joined)) return false;
  finish(path, why_stuck(path, aim, detour == Outcome::failed ? setback.outcome : detour),
         2 * std::max(aim.length, shortest_step()));
  return true;
}

double Tracer::first_step(const Path& path) const {
  const std::size_t count = path.nodes.size();
  const Node& last = path.nodes.back();
  return std::max({count > 1 ? path.length_of(count - 2) : 0,
                   (last.has_tangent() ? clearance : 2) * tolerance(), clearance * last.error()});
}

Task<> Tracer::extend(Path& path, double sense) {
  // A stride grows by at most this factor, and not at all after one has failed.
  constexpr double usual_growth = 2.5;
  const double shortest = shortest_step();
  double step = first_step(path);
  Outcome outcome = Outcome::moved;
  for (double most_growth = usual_growth; path.nodes.size() < most_nodes;) {
    Prediction aim = atlas_.predictor.predict(path, std::min(step, longest_step_), sense);
    const double error = path.nodes.back().error();
    const bool is_at_fold = aim.to_fold < resolution(path) && !aim.lands;
    if (!is_at_fold && aim.length > shortest) outcome = co_await take_step(path, aim, false);
    if (outcome == Outcome::singular) outcome = co_await step_past_singularity(path, aim, sense);
    if (!is_at_fold && aim.length > shortest && outcome == Outcome::moved) {
      if (ends_with(path, aim)) co_return;
      // The miss of a prediction of second order grows with the cube of the step.
      const double miss = (path.nodes.back().place - aim.place).norm();
      step = aim.length * std::clamp(std::cbrt((tolerance() + error) / miss), 0.5, most_growth);
      most_growth = usual_growth;
      continue;
    }
    step = aim.length / 2;
    most_growth = 1;
    if (outcome == Outcome::joined && aim.length <= resolution(path)) {
      co_return finish(path, EventKind::crossing, 0);
    }
    const Setback setback = {.aim = aim,
                             .outcome = outcome,
                             .is_at_fold = is_at_fold,
                             .is_stuck = is_at_fold || step <= std::max(shortest, error)};
    const Outcome detour = co_await try_detour(path, setback, sense);
    if (detour == Outcome::moved ? path.is_closed : ends_at(path, setback, detour)) co_return;
    if (detour != Outcome::moved) continue;
    outcome = detour;
    step = 2 * std::max(resolution(path), atlas_.has_roots ? 0 : tolerance());
  }
}

// A minimiser's slopes come from its neighbours. Where they do not explain a chord, and the more
// so where it is steep, the spline needs another node.
Task<> Tracer::fill_in(Path& path) {
  for (std::size_t segment = 0; segment + 1 < path.nodes.size() && !path.is_on_surface();
       ++segment) {
    const Vector chord = path.nodes[segment + 1].place - path.nodes[segment].place;
    const Vector first = path.slope_at(segment);
    const Vector second = path.slope_at(segment + 1);
    const double length = chord.norm();
    const double uncertainty = Noise::significance * path.error_near(static_cast<double>(segment));
    if (first.size() == 0 || second.size() == 0 ||
        length < clearance * (tolerance() / 2 + uncertainty)) {
      continue;
    }
    const double aside = (chord - length / 2 * (first + second).head(chord.size())).norm();
    if (aside * length <= (tolerance() + uncertainty) * std::abs(chord[along_])) continue;
    std::optional<Node> node = co_await atlas_.solve_at(path, static_cast<double>(segment) + 0.5);
    if (!node || node->solution.row.limits != path.nodes[segment].solution.row.limits) continue;
    path.nodes.insert(path.nodes.begin() + static_cast<Index>(++segment), std::move(*node));
  }
}

Task<bool> Tracer::follow(Solution seed) {
  Node node = {.solution = std::move(seed), .place = {}};
  node.place = problem_.working_point(node.solution.evaluation);
  const std::optional<Vector> known = co_await atlas_.find(node);
  if (known) co_return false;
  co_await atlas_.measure(node, Vector());
  // Around a crossing, points may pass for roots that lie on no branch.
  const auto is_beside = [&](const Path& other) {
    const double reach = singular_zone * tolerance();
    const auto is_near = [&](const Vector& place) {
      return std::abs(place[along_] - node.place[along_]) < reach;
    };
    const auto is_singular = [&](const Node& own) {
      return !own.has_tangent() && is_near(own.place);
    };
    const auto is_crossing = [&](const Change& change) {
      return is_near(other.place_at(change.spot));
    };
    return !other.is_on_surface() && other.nodes.size() > 1 &&
           other.nearest_to(node.place, reach).distance < infinity &&
           (std::ranges::any_of(other.nodes, is_singular) ||
            std::ranges::any_of(changes_of(other, along_, false), is_crossing) ||
            is_near(other.nodes.front().place) || is_near(other.nodes.back().place));
  };
  if (atlas_.has_roots && !node.has_tangent() && std::ranges::any_of(atlas_.paths, is_beside)) {
    co_return false;
  }
  Path& path = atlas_.paths.emplace_back(problem_.domain(), std::move(node));
  co_await extend(path, 1);
  if (path.is_closed) co_return true;
  path.reverse();
  co_await extend(path, -1);
  path.reverse();
  if (!atlas_.has_roots) co_await fill_in(path);
  co_return path.is_closed || atlas_.splice();
}

}  // namespace glods::detail
