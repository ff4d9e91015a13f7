#include "studies/sweeps/atlas.hpp"

#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// Two directions with a larger cosine are one.
constexpr double same_direction = 0.9;
// A path is compared with itself, but for its last nodes, within this part of its step.
constexpr std::size_t last_nodes = 2;
constexpr double part_of_step = 0.1;

Vector direction_at(const Path& path, double spot) {
  if (path.nodes.size() < 2) return path.nodes.front().tangent;
  const double from = std::min(spot, path.last_spot() - part_of_step);
  return (path.place_at(from + part_of_step) - path.place_at(from)).normalized();
}

}  // namespace

Atlas::Atlas(Problem& problem, Lane& lane, Slices& slices, Index swept, bool are_rates)
    : along(swept),
      has_roots(problem.job().vanishes),
      has_rates(are_rates),
      predictor(problem.domain(), along, has_roots),
      problem_(problem),
      slices_(slices),
      lineariser_(problem, lane, along, has_rates) {}

double Atlas::tolerance() const {
  constexpr double usual = 2e-3;
  return usual * problem_.domain().core();
}

Task<Atlas::Correction> Atlas::correct(const Path& path, Vector place, Index held, double leash) {
  // A failure may be mere chance, so a second start is a hair's breadth from the first.
  constexpr double hair = 1e-3;
  const SliceRequest request = {.step = std::min(tolerance(), leash / 2) / 2, .leash = leash};
  Answer answer;
  for (int attempt = 0; attempt < 2 && answer.unfinished.empty(); ++attempt) {
    Vector from =
        place + attempt * hair * request.step * random_direction(place.size(), problem_.random());
    from[held] = place[held];
    const std::optional<Point> start = slices_.feasible_start(held, from, leash);
    if (!start) co_return Correction{.node = std::nullopt, .is_infeasible = true};
    const std::vector<Point> starts = {*start};
    answer = co_await slices_.search(held, starts, request);
  }
  if (answer.rows.empty() || answer.has_strayed) {
    co_return Correction{.node = std::nullopt, .has_strayed = answer.has_strayed};
  }
  Node node = {.solution = std::move(answer.rows.front()), .place = {}};
  node.place = path.place_of(node.solution.x, place);
  if (has_roots || path.is_on_surface()) {
    node.solution.row.limits = path.nodes.front().solution.row.limits;
  }
  co_return Correction{.node = std::move(node)};
}

Task<> Atlas::measure(Node& node, Vector heading) {
  if (has_roots) co_await lineariser_.measure(node, std::move(heading));
}

Task<std::optional<Node>> Atlas::solve_at(const Path& path, double spot) {
  const auto segment = std::min(static_cast<std::size_t>(spot), path.nodes.size() - 2);
  const Vector chord = path.nodes[segment + 1].place - path.nodes[segment].place;
  // After a jump, the solution is at one end of the segment, however short that has become.
  const double error = std::max(path.nodes[segment].error(), path.nodes[segment + 1].error());
  const double leash =
      widest_turn * chord.norm() + no_miss * tolerance() + Noise::significance * error;
  Correction found = co_await correct(path, path.place_at(spot), predictor.held_for(chord), leash);
  co_return std::move(found.node);
}

// Where interpolation cannot tell, the path is solved for on the solution's slice. On a surface
// only that slice's registry can tell.
Task<bool> Atlas::is_same(const Node& node, const Path& path, double spot, double distance) {
  if (!path.is_on_surface()) {
    const Index held = predictor.held_for(direction_at(path, spot));
    Vector place = path.place_of(node.solution.x, path.place_at(spot));
    const Vector own = std::exchange(place, path.place_at(spot));
    place[held] = own[held];
    const Correction found = co_await correct(path, place, held, 2 * (distance + tolerance()));
    if (!found.node) co_return distance <= no_miss* tolerance();
    const double error = Noise::significance * (node.error() + found.node->error());
    co_return (found.node->place - own).norm() <= error + least_miss();
  }
  const std::size_t variable = problem_.domain().variable(along);
  for (const double near : path.spots_at(along, node.place[along])) {
    std::vector<Point> starts = {node.solution.x, path.x_of(path.place_at(near))};
    starts[1][variable] = starts[0][variable];
    const SliceRequest request = {.step = std::min(distance, tolerance()) / 4};
    const Answer answer = co_await slices_.search(along, starts, request);
    if (answer.rows.size() < 2) co_return true;
  }
  co_return false;
}

double Atlas::least_miss() const { return has_roots ? 0 : no_miss * tolerance(); }

Task<std::optional<Vector>> Atlas::find(Node node, Vector direction) {
  const bool is_under_way = direction.size() > 0;
  const double uncertainty = Noise::significance * node.error();
  const bool may_return = has_roots || problem_.domain().axis(along).is_periodic();
  for (const Path& path : paths) {
    const bool is_own = is_under_way && &path == &paths.back();
    if (is_own && (!may_return || path.nodes.size() <= last_nodes || path.is_on_surface())) {
      continue;
    }
    // A minimiser must not stop short of another's end.
    if (is_under_way && !has_roots && path.spots_at(along, node.place[along]).empty()) continue;
    double reach = path.is_on_surface() ? infinity : reach_at(node);
    if (is_own && has_roots) {
      reach = part_of_step *
              std::min((node.place - path.nodes.back().place).norm(), tolerance() / part_of_step);
    }
    const auto [spot, distance] =
        path.nearest_to(node.place, reach, 0, path.nodes.size() - (is_own ? last_nodes : 0));
    const bool is_same_lap = std::abs(path.place_at(spot)[along] - node.place[along]) < 0.5;
    if (distance == infinity || (is_own && !has_roots && is_same_lap)) continue;
    if (is_under_way && has_roots && path.nodes.size() > 1 &&
        std::abs(direction.dot(direction_at(path, spot))) < same_direction) {
      continue;
    }
    const double error = uncertainty + Noise::significance * path.node_near(spot).error();
    bool is_found = distance <= error + least_miss();
    if (!is_found) is_found = co_await is_same(node, path, spot, distance);
    if (is_found) co_return path.place_of(path.x_of(path.place_at(spot)), node.place);
  }
  co_return std::nullopt;
}

Task<bool> Atlas::runs_beside_another(std::size_t number, std::size_t segment, Node node) {
  const double reach = tolerance() + 2 * Noise::significance * node.error();
  for (std::size_t other = 0; other < number; ++other) {
    const auto is_near = [&](const Node& own) {
      return paths[other].nearest_to(own.place, reach).distance < infinity;
    };
    const auto [spot, distance] = paths[other].nearest_to(node.place, reach);
    if (distance == infinity || !is_near(paths[number].nodes[segment]) ||
        !is_near(paths[number].nodes[segment + 1])) {
      continue;
    }
    const bool is_twice = co_await is_same(node, paths[other], spot, distance);
    if (is_twice) co_return true;
  }
  co_return false;
}

double Atlas::reach_at(const Node& node) const {
  return worst_miss * tolerance() + 2 * Noise::significance * node.error();
}

// Whether the end of a path and that side of another each lie on the other path, and nothing but
// the way there has stopped them.
bool Atlas::continues(const Path& path, const Path& other, std::size_t side) const {
  const Node& end = path.nodes.back();
  const Node& start = side == 0 ? other.nodes.front() : other.nodes.back();
  const double reach = std::max(reach_at(end), reach_at(start));
  const auto rise = [&](const Path& own) {
    return own.nodes.back().place[along] - own.nodes.front().place[along];
  };
  return path.ends[1] && path.ends[1] != EventKind::bound && other.ends.at(side) &&
         other.ends.at(side) != EventKind::bound &&
         (has_roots || rise(path) * rise(other) * (side == 0 ? 1 : -1) >= 0) &&
         path.nearest_to(start.place, reach).distance < infinity &&
         other.nearest_to(end.place, reach).distance < infinity &&
         (path.nearest_to(start.place, reach).spot > 0 || path.nodes.size() == 1);
}

bool Atlas::splice() {
  // Under noise, a path may begin beside another and never get away.
  const auto is_beside = [&](const Path& other) {
    return &other != &paths.back() &&
           std::ranges::all_of(paths.back().nodes, [&](const Node& node) {
             return other.nearest_to(node.place, reach_at(node)).distance < infinity;
           });
  };
  const auto has_joined = [](std::optional<EventKind> end) { return end == EventKind::crossing; };
  // An exact path that stays apart for long is another branch, however close the box makes it look.
  constexpr double long_stretch = 10;
  const Path& path = paths.back();
  const auto is_exact = [&](const Node& node) {
    return Noise::significance * node.error() < square(no_miss) * tolerance();
  };
  const bool is_apart = has_roots && std::ranges::all_of(path.nodes, is_exact) &&
                        (path.nodes.back().place - path.nodes.front().place).norm() >
                            long_stretch * reach_at(path.nodes.back());
  if (!is_apart && std::ranges::any_of(path.ends, has_joined) &&
      std::ranges::any_of(paths, is_beside)) {
    paths.pop_back();
    return false;
  }
  for (int side = 0; side < 2; ++side) {
    for (std::size_t number = 0; number + 1 < paths.size(); ++number) {
      Path& other = paths[number];
      const bool is_joined = continues(paths.back(), other, 0);
      if (!is_joined && !continues(paths.back(), other, 1)) continue;
      if (!is_joined) other.reverse();
      const double spot = other.nearest_to(paths.back().nodes.back().place, infinity).spot;
      other.nodes.erase(other.nodes.begin(),
                        other.nodes.begin() + static_cast<Index>(std::ceil(spot)));
      paths.back().append(std::move(other));
      paths.erase(paths.begin() + static_cast<Index>(number--));
    }
    paths.back().reverse();
  }
  return true;
}

}  // namespace glods::detail
