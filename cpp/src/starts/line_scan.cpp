#include "starts/line_scan.hpp"

#include <algorithm>
#include <numeric>

namespace glods::detail {
namespace {

// After a focus, this part of the scans covers just a little more than the core.
constexpr double part_in_core = 0.8;
constexpr double core_margin = 1.3;
// A point within this part of the spacing from the origin would tell nothing new.
constexpr double too_close = 0.2;
// A dip at an end of the line gets one probe, so far inwards, and may gain this part of its rise.
constexpr double inward_part = 0.4;
constexpr double hope_at_end = 0.3;
// The search that follows takes a dip the rest of the way.
constexpr int most_refinements = 3;
// A coarse parabola understates a narrow dip, by about this many of its own depths.
constexpr double optimism = 2.2;
// As in Brent's method, a move that is too short is replaced by one into the wider side.
constexpr double shortest_move = 0.1;
constexpr double safe_move = 0.15;

}  // namespace

LineScan::LineScan(Problem& problem, Lane& lane, Reply origin, Index axis)
    : problem_(problem),
      lane_(lane),
      point_(problem.working_point(origin.evaluation)),
      axis_(axis),
      origin_({.position = point_[axis], .reply = origin}),
      lowest_(origin_),
      lower_(problem.domain().lower(axis)),
      upper_(problem.domain().upper(axis)),
      core_(problem.domain().axis(axis).core()),
      nodes_{origin_} {}

double LineScan::submit(double position) {
  point_[axis_] = problem_.domain().axis(axis_).snap(position);
  lane_.submit(view(point_));
  return point_[axis_];
}

void LineScan::insert(Node node) {
  if (node.reply.value < lowest_.reply.value) lowest_ = node;
  const auto place = std::ranges::lower_bound(nodes_, node.position, {}, &Node::position);
  if (place == nodes_.end() || place->position != node.position) nodes_.insert(place, node);
}

Task<> LineScan::survey(double window, int count) {
  const double origin = origin_.position;
  if (core_ < 1 && problem_.random().uniform() < part_in_core) {
    window *= std::min(1.0, core_margin * core_);
  }
  window = std::min(window, upper_ - lower_);
  const double low = std::max(lower_, std::min(origin - window / 2, upper_ - window));
  const double spacing = window / count;
  const double phase = problem_.random().uniform();
  std::vector<double> positions;
  // The outermost points fall on the box's faces, where a minimiser may lie.
  for (int index = 0; index <= count; ++index) {
    const double position =
        std::clamp(low + (index + phase - 0.5) * spacing, lower_, std::max(lower_, upper_));
    if (std::abs(position - origin) > spacing * too_close) positions.push_back(submit(position));
  }
  for (const double position : positions) {
    const Reply reply = co_await lane_.next();
    insert({.position = position, .reply = reply});
  }
}

bool LineScan::reaches(double offset) const {
  return lower_ <= origin_.position + offset && origin_.position + offset <= upper_;
}

Task<double> LineScan::probe(double offset) {
  const double position = submit(origin_.position + offset);
  const Reply reply = co_await lane_.next();
  insert({.position = position, .reply = reply});
  co_return reply.value;
}

bool LineScan::is_dip(std::size_t node) const {
  const Reply reply = nodes_[node].reply;
  return reply.value < infinity && reply.evaluation != origin_.reply.evaluation &&
         (node == 0 || reply.value < nodes_[node - 1].reply.value) &&
         (node + 1 == nodes_.size() || reply.value <= nodes_[node + 1].reply.value);
}

// The bottom of the parabola through the dip and its neighbours, and how low f might be there.
LineScan::Probe LineScan::propose_in(std::size_t dip) const {
  const int refinements = nodes_[dip].refinements;
  const double value = nodes_[dip].reply.value;
  if (dip == 0 || dip + 1 == nodes_.size()) {
    const Node& inner = nodes_[dip == 0 ? 1 : dip - 1];
    if (refinements > 0 || inner.reply.value == infinity) return {};
    return {.position = (1 - inward_part) * nodes_[dip].position + inward_part * inner.position,
            .hope = value - hope_at_end * (inner.reply.value - value),
            .refinements = 1};
  }
  const double left = nodes_[dip].position - nodes_[dip - 1].position;
  const double right = nodes_[dip + 1].position - nodes_[dip].position;
  const double left_slope = (nodes_[dip - 1].reply.value - value) / left;
  const double right_slope = (nodes_[dip + 1].reply.value - value) / right;
  const double curvature = (left_slope + right_slope) / (left + right);
  if (!std::isfinite(curvature) || curvature <= 0 || refinements >= most_refinements) return {};
  double move = (left_slope * right - right_slope * left) / (2 * (left_slope + right_slope));
  const double hope =
      value - curvature * (square(move) + optimism * std::ldexp(left * right, -2 * refinements));
  if (std::abs(move) < shortest_move * std::min(left, right)) {
    move = right > left ? safe_move * right : -safe_move * left;
  }
  return {.position = nodes_[dip].position + move, .hope = hope, .refinements = refinements + 1};
}

Task<> LineScan::refine(int count) {
  for (; count > 0 && nodes_.size() > 2; --count) {
    Probe best;
    std::size_t chosen = 0;
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
      const Probe probe = is_dip(node) ? propose_in(node) : Probe();
      if (probe.hope >= best.hope) continue;
      best = probe;
      chosen = node;
    }
    if (best.hope >= lowest().value) break;
    nodes_[chosen].refinements = best.refinements;
    const double position = submit(best.position);
    const Reply reply = co_await lane_.next();
    insert({.position = position, .reply = reply, .refinements = best.refinements});
  }
}

std::vector<LineScan::Dip> LineScan::dips() const {
  std::vector<Dip> found;
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    if (!is_dip(node)) continue;
    const double left = nodes_[node == 0 ? 0 : node - 1].position;
    const double right = nodes_[std::min(node + 1, nodes_.size() - 1)].position;
    found.push_back({.reply = nodes_[node].reply, .width = right - left});
  }
  std::ranges::stable_sort(found, {}, [](const Dip& dip) { return dip.reply.value; });
  return found;
}

std::vector<Index> shuffled_axes(Problem& problem) {
  std::vector<Index> axes(problem.domain().dimension());
  std::iota(axes.begin(), axes.end(), Index{0});
  for (std::size_t left = axes.size(); left > 1; --left) {
    std::swap(axes[left - 1], axes[problem.random().below(left)]);
  }
  return axes;
}

}  // namespace glods::detail
