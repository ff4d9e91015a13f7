#include "studies/intervals/profile.hpp"

#include <algorithm>
#include <cmath>

#include "problem/feasibility.hpp"

namespace glods::detail {

namespace {

// A step aims to gain this much height, or to end just beyond the threshold.
constexpr double usual_climb = 0.4;
constexpr double just_beyond = 1.005;
// Where a profile is flat, steps grow by this factor, up to a part of the range. A dip that is
// narrower may be stepped over.
constexpr double most_growth = 3;
constexpr double longest_stride = 0.04;
// A standard error may be far too large, so the first step is at most this part of the range.
constexpr double longest_first_step = 0.01;
constexpr int most_steps = 400;
// Single points between two nodes show a hump or a gap. They are about 4% of an interval apart.
constexpr int looks_between = 4;
// A look that is off by this part of the threshold has met a feature, or else the valley's wall.
constexpr double surprising = 0.1;
// Features narrower than this part of the way so far are not looked for.
constexpr double narrowest_feature = 0.02;
// A witness beyond an end by this part of the way to it is within the end's error.
constexpr double end_error = 3e-3;
// Constraints cost no evaluation, so they are tested at this many points between two nodes.
constexpr int tests_between = 64;
// For each variable, so many draws look for the support on a slice, up to that many strides away.
constexpr int support_draws = 6;
constexpr double most_strides = 30;
// An end is bracketed relative to its own size, down to this part of the way to it.
constexpr double least_end_size = 1e-6;

// The covariance of a fit in working coordinates, for a rise of one in its value. Entries that are
// not known are not finite.
Matrix working_covariance(const Domain& domain, const Solution& fit) {
  const auto size = static_cast<Index>(domain.dimension());
  if (fit.row.part<OfFit>().covariance.rows() != size) {
    return fit.row.hessian.rows() == size ? Matrix(2 * inverse_of(fit.row.hessian))
                                          : Matrix::Constant(size, size, not_a_number);
  }
  Vector factors(size);
  for (Index axis = 0; axis < size; ++axis) {
    factors[axis] = 1 / domain.axis(axis).slope(fit.x[domain.variable(axis)]);
  }
  return factors.asDiagonal() * fit.row.part<OfFit>().covariance * factors.asDiagonal();
}

// The edge of the support may cross a slice, and no search leaves a start beyond it.
Task<std::optional<Point>> find_support(Region& region, Index axis, Vector place, double stride) {
  Problem& problem = region.problem;
  for (Index draw = 0; draw < support_draws * (place.size() - 1); ++draw) {
    Vector way = random_direction(place.size(), problem.random());
    way[axis] = 0;
    way *= stride * problem.random().log_uniform(1, most_strides) / way.norm();
    for (const double sense : {-1.0, 1.0}) {
      Vector moved = place + sense * way;
      problem.domain().snap(writable(moved));
      const Point x = problem.user_point(moved);
      region.lane.submit_user_point(x);
      const Reply reply = co_await region.lane.next();
      if (reply.value < infinity) co_return x;
    }
  }
  co_return std::nullopt;
}

}  // namespace

Task<Node> solve_slice(Region& region, const Path& path, Index axis, Vector place, Vector nearby) {
  const double stride = (place - nearby).norm();
  // One failure may be mere chance, so each start is a hair's breadth from the last.
  const double hair = std::copysign(twin_distance, nearby[axis] - place[axis]);
  nearby[axis] = place[axis] + hair;
  Vector beside =
      place + Accuracy::usual_step * random_direction(place.size(), region.problem.random());
  beside[axis] = place[axis] + 2 * hair;
  Node node = {.solution = {.x = path.x_of(place), .value = infinity},
               .place = place,
               .has_converged = false};
  // The last start is anywhere in the support.
  for (const Vector* start : std::array<const Vector*, 4>{&place, &nearby, &beside, nullptr}) {
    std::optional<Point> x;
    if (start != nullptr) {
      x = region.slices.feasible_start(axis, *start);
    } else {
      node.has_converged = co_await region.is_impossible(node.solution.x);
      if (node.has_converged) x = co_await find_support(region, axis, place, stride);
    }
    if (!x) break;
    // A prediction is off by a small part of its stride.
    constexpr double steps_in_stride = 10;
    Region::Descent descent = co_await region.descend(axis, *x, stride / steps_in_stride);
    node.solution = std::move(descent.end);
    if (node.solution.value == infinity) continue;
    node.has_converged = descent.has_converged || node.solution.value < region.threshold.top;
    node.place = path.place_of(node.solution.x, place);
    node.place[axis] = place[axis];
    // The held variable's own bound is no kink in its profile.
    node.solution.row.limits = count_limits(region.problem.domain(), node.solution.x) -
                               (place[axis] == 0 || place[axis] == 1 ? 1 : 0);
    break;
  }
  co_return node;
}

Profile::Profile(Region& region, Path& path, Setup setup)
    : region_(region),
      path_(path),
      setup_(std::move(setup)),
      origin_(path.nodes.back().place[setup_.axis]) {
  const Domain& domain = region.problem.domain();
  const Solution& fit = path.nodes.back().solution;
  const Vector column = working_covariance(domain, fit).col(setup_.axis);
  regression_ = (column / column[setup_.axis]).unaryExpr([](double entry) {
    return std::isfinite(entry) ? entry : 0;
  });
  regression_[setup_.axis] = 1;
  const double width = std::sqrt(column[setup_.axis] * (region.threshold.top - fit.value));
  if (width > 0 && width < infinity) setup_.first_step = usual_climb * width;
  setup_.first_step =
      std::min(setup_.first_step, longest_first_step * domain.axis(setup_.axis).core());
}

// Where the heights at the ends of the bracket put the threshold.
double Profile::crossing() const {
  const Node& inside = path_.nodes.back();
  const Node& outside = outside_ ? *outside_ : inside;
  const double part = (1 - height_of(inside)) / (height_of(outside) - height_of(inside));
  return std::lerp(reach_of(inside), reach_of(outside), part);
}

double Profile::next_reach() const {
  const Node& last = path_.nodes.back();
  const double reach = reach_of(last);
  const double height = height_of(last);
  if (outside_) {
    // False position, but never so near an end that the bracket hardly shrinks.
    constexpr double least_part = 0.02;
    const double above = height_of(*outside_);
    const double gap = reach_of(*outside_) - reach;
    if (above == infinity || is_slow_) return reach + gap / 2;
    const double wanted = std::min(gap * (just_beyond - height) / (above - height),
                                   crossing() - reach + (just_beyond - 1) * scale_of(crossing()));
    return reach + std::clamp(wanted, least_part * gap, (1 - least_part) * gap);
  }
  if (reach == 0) return std::min(setup_.first_step, setup_.room);
  const Node& before = path_.nodes[path_.nodes.size() - 2];
  const double stride = reach - reach_of(before);
  const double slope = (height - height_of(before)) / stride;
  const double climb = std::min(usual_climb, just_beyond - height);
  const double wanted = slope > 0 ? climb / slope : infinity;
  return std::min(
      reach + std::min({wanted, most_growth * std::max(stride, reach / 4), longest_stride}),
      setup_.room);
}

Vector Profile::predict(double reach) const {
  const Node& last = path_.nodes.back();
  Vector direction = setup_.sense * regression_;
  if (path_.nodes.size() > 1 && reach_of(last) > 0) {
    const Node& before = path_.nodes[path_.nodes.size() - 2];
    direction = (last.place - before.place) / (reach_of(last) - reach_of(before));
  }
  Vector place = last.place + (reach - reach_of(last)) * direction;
  place[setup_.axis] = origin_ + setup_.sense * reach;
  return place;
}

std::optional<double> Profile::located_end() const {
  if (!outside_) return std::nullopt;
  const Node& inside = path_.nodes.back();
  const double end = crossing();
  const double scale = scale_of(reach_of(*outside_));
  const Axis& axis = region_.problem.domain().axis(setup_.axis);
  const double x = inside.solution.x[axis.variable()];
  const double size = std::clamp(std::abs(x / axis.slope(x)), least_end_size * scale, scale);
  const bool is_narrow = reach_of(*outside_) - reach_of(inside) <= narrowest_bracket * size;
  // A plateau may be close to the threshold in height, and yet far from the end.
  const bool is_close = height_of(*outside_) - 1 <= height_tolerance &&
                        reach_of(*outside_) - end <= height_tolerance * scale;
  if (!is_narrow && !is_close) return std::nullopt;
  return end;
}

End Profile::end_at(double reach, End::Kind kind) const {
  const double level = origin_ + setup_.sense * reach;
  const double error = kind == End::Kind::inner ? 0 : end_error * scale_of(reach);
  End end = {.level = level,
             .kind = kind,
             .farthest = level + setup_.sense * (reach >= setup_.room ? infinity : error),
             .inside = path_.nodes.back().solution};
  if (outside_) end.beyond = outside_->solution;
  return end;
}

End Profile::finish(double reach) {
  const Node outside = outside_.value_or(Node());
  if (outside.solution.value == infinity && outside.has_converged) {
    path_.ends[1].reset();
    return end_at(reach, End::Kind::located);
  }
  if (outside.solution.value == infinity) {
    const bool is_limited = !region_.problem.domain().feasible(outside.solution.x);
    path_.ends[1] = is_limited ? EventKind::bound : EventKind::lost;
    return end_at(reach, is_limited ? End::Kind::limit : End::Kind::lost);
  }
  // Where the last search has not converged, the profile may be lower than it seems.
  End end = end_at(reach, outside.has_converged ? End::Kind::located : End::Kind::lost);
  if (outside.has_converged) path_.ends[1].reset();
  path_.nodes.push_back(outside);
  path_.nodes.back().has_converged = true;
  return end;
}

// The spot of the first doubt on the last segment.
std::optional<double> Profile::take_doubt() {
  const double first = path_.last_spot() - 1;
  const double from = path_.node_near(first).place[setup_.axis];
  const double stride = reach_of(path_.nodes.back()) - reach_of(path_.node_near(first));
  const bool is_periodic = region_.problem.domain().axis(setup_.axis).is_periodic();
  const auto part_of = [&](double level) {
    const double way =
        setup_.sense * (is_periodic ? std::remainder(level - from, 1.0) : level - from);
    return way > 0 ? way / stride : infinity;
  };
  const auto nearest = std::ranges::min_element(setup_.doubts, {}, part_of);
  if (nearest == setup_.doubts.end() || !(part_of(*nearest) < 1)) return std::nullopt;
  const double spot = first + part_of(*nearest);
  setup_.doubts.erase(nearest);
  return spot;
}

// The first spot on the last segment near which the constraints allow no point of its slice.
std::optional<double> Profile::find_obstacle() const {
  if (!region_.problem.domain().constrained()) return std::nullopt;
  const double first = path_.last_spot() - 1;
  const Vector& from = path_.node_near(first).place;
  const Vector way = path_.nodes.back().place - from;
  for (int test = 1; test < tests_between; ++test) {
    const double part = 1.0 * test / tests_between;
    if (!region_.slices.feasible_start(setup_.axis, from + part * way, way.norm())) {
      return first + part;
    }
  }
  return std::nullopt;
}

// The spot on the last segment at which f is furthest from what its two nodes suggest, if it is
// far.
Task<std::optional<double>> Profile::find_surprise() {
  const double first = path_.last_spot() - 1;
  const auto spot_of = [&](int look) { return first + 1.0 * look / (looks_between + 1); };
  for (int look = 1; look <= looks_between; ++look) {
    Vector place = path_.place_at(spot_of(look));
    region_.problem.domain().to_working(path_.x_of(place), writable(place));
    make_admissible(region_.problem.domain(), place);
    region_.lane.submit(view(place));
  }
  const Threshold& threshold = region_.threshold;
  std::optional<double> worst;
  double greatest = surprising * threshold.rise();
  for (int look = 1; look <= looks_between; ++look) {
    const Reply reply = co_await region_.lane.next();
    const double height = std::lerp(height_of(path_.node_near(first)),
                                    height_of(path_.nodes.back()), spot_of(look) - first);
    double miss = std::abs(reply.value - threshold.value_at(height));
    if (reply.value > threshold.top) miss += surprising * threshold.rise();
    if (!(miss > greatest)) continue;
    greatest = miss;
    worst = spot_of(look);
  }
  co_return worst;
}

// Takes the last step back if it has passed a feature, and returns whether it stands. Its node is
// still a witness. Where another valley is lower, only a gap in that one's interval matters.
Task<bool> Profile::look_between(bool is_lowest) {
  const std::size_t first = path_.nodes.size() - 2;
  const Node before = path_.nodes[first];
  const Node last = path_.nodes.back();
  const double stride = reach_of(last) - reach_of(before);
  std::optional<double> spot = find_obstacle();
  if (!spot) spot = take_doubt();
  if (!spot && is_lowest && stride >= narrowest_feature * scale_of(reach_of(last))) {
    // Where a limit begins or ceases to hold, the valley has a kink that no look would show.
    spot = static_cast<double>(first) + 0.5;
    if (before.solution.row.limits == last.solution.row.limits) spot = co_await find_surprise();
  }
  if (!spot) co_return true;
  const double part = *spot - static_cast<double>(first);
  Vector place = path_.place_at(*spot);
  place[setup_.axis] = std::lerp(before.place[setup_.axis], last.place[setup_.axis], part);
  Node between = co_await solve_slice(region_, path_, setup_.axis, place, before.place);
  const Threshold& threshold = region_.threshold;
  const double expected = threshold.value_at(std::lerp(height_of(before), height_of(last), part));
  path_.nodes.pop_back();
  if (between.solution.value > threshold.top) {
    outside_ = std::move(between);
    co_return false;
  }
  // A slight hump matters if it is close to the threshold.
  const double tolerance =
      std::min(surprising * threshold.rise(), (threshold.top - between.solution.value) / 2);
  const bool is_feature = between.solution.value > expected + tolerance ||
                          between.solution.value < expected - surprising * threshold.rise();
  path_.nodes.push_back(std::move(between));
  if (is_feature) outside_.reset();
  if (!is_feature) path_.nodes.push_back(last);
  co_return !is_feature;
}

// Whether the region comes within its error of an end that the bracket suggests. A jump would not.
Task<bool> Profile::confirm(double reach) {
  const Node inside = path_.nodes.back();
  const Node outside = outside_.value_or(inside);
  const double error = end_error * scale_of(reach);
  const auto place_at = [&](double own) {
    const double part = (own - reach_of(inside)) / (reach_of(outside) - reach_of(inside));
    return Vector(inside.place + part * (outside.place - inside.place));
  };
  if (outside.solution.value == infinity && outside.has_converged) {
    // If that value was a stray failure, this is a witness, too far out to pass for the end's
    // error.
    co_await look_at(predict(std::min(reach_of(outside) + 2 * error, setup_.room)));
  }
  if (reach - error <= reach_of(inside)) co_return true;
  const Vector place = place_at(reach - error);
  const Reply reply = co_await look_at(place);
  const bool is_seen = reply.value <= region_.threshold.top;
  Node node = {.solution = Solution(), .place = place};
  if (is_seen) {
    node.solution = region_.solution_at(reply.evaluation);
    node.solution.row.limits = inside.solution.row.limits;
  } else {
    node = co_await solve_slice(region_, path_, setup_.axis, place, inside.place);
  }
  if (node.solution.value > region_.threshold.top) {
    note_progress(node);
    outside_ = std::move(node);
    co_return false;
  }
  path_.nodes.push_back(std::move(node));
  const bool stands = co_await look_between(true);
  // A single point is only close to the profile.
  if (stands && is_seen) path_.nodes.pop_back();
  co_return stands;
}

Task<Reply> Profile::look_at(Vector place) {
  region_.problem.domain().to_working(path_.x_of(place), writable(place));
  make_admissible(region_.problem.domain(), place);
  const Reply reply = co_await region_.lane.evaluate(view(place));
  co_return reply;
}

// In a bracket, a node should come at least twice as close to the threshold as the one it replaces.
void Profile::note_progress(const Node& node) {
  if (!outside_) return;
  const Node& old = node.solution.value > region_.threshold.top ? *outside_ : path_.nodes.back();
  is_slow_ = 2 * std::abs(height_of(node) - 1) > std::abs(height_of(old) - 1);
}

Task<End> Profile::walk() {
  // A search from afar may have ended in a worse basin, which would stop the walk too soon.
  constexpr int steps_before_doubt = 2;
  int steps_inside = 0;
  for (int count = 0; count < most_steps && !region_.is_beaten(); ++count) {
    constexpr double last_bits_of_box = 4 * epsilon;
    if (reach_of(path_.nodes.back()) >= setup_.room - last_bits_of_box) {
      path_.ends[1] = EventKind::bound;
      co_return end_at(setup_.room, End::Kind::limit);
    }
    const bool retries = outside_ && steps_inside >= steps_before_doubt;
    const Vector place = predict(retries ? reach_of(*outside_) : next_reach());
    Node node = co_await solve_slice(region_, path_, setup_.axis, place, path_.nodes.back().place);
    if (retries) outside_.reset();
    const bool is_inside = node.solution.value <= region_.threshold.top;
    const News news = setup_.news(node);
    steps_inside = is_inside && outside_ ? steps_inside + 1 : 0;
    note_progress(node);
    bool stands = true;
    if (is_inside) {
      path_.nodes.push_back(std::move(node));
      stands = co_await look_between(news == News::lowest);
    } else {
      outside_ = std::move(node);
    }
    if (news == News::none && stands) {
      path_.ends[1].reset();
      co_return end_at(reach_of(path_.nodes.back()), End::Kind::inner);
    }
    const std::optional<double> end = located_end();
    if (!end) continue;
    const bool is_confirmed = co_await confirm(*end);
    if (is_confirmed) co_return finish(*end);
  }
  co_return end_at(reach_of(path_.nodes.back()), End::Kind::lost);
}

}  // namespace glods::detail
