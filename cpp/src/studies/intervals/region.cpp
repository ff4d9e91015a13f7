#include "studies/intervals/region.hpp"

#include "problem/feasibility.hpp"

namespace glods::detail {

namespace {

// A gain of this part of the threshold moves an end by half as much of its distance.
constexpr double negligible_gain = 1e-4;
constexpr double settled_gain = 1e-3;
// Below this height, a search only has to show that the profile is no higher.
constexpr double clearly_inside = 0.9;
// In units of n, for a fit: the searches from around the region, and those from all over the slice.
// A descent by values alone costs this many times as much.
constexpr std::int64_t near_search = 50;
constexpr std::int64_t far_search = 25;
constexpr std::int64_t dearer_values = 2;
// Starts around the region lie in the box of its witnesses, widened by up to this factor.
constexpr double most_widening = 4;
// No allowance pays for more.
constexpr int near_starts = 40;
// In units of n: about so many draws in vain end the search of a frayed edge.
constexpr std::int64_t scouring = 200;
// Two draws hardly ever agree to this part of their deviation.
constexpr double twin_difference = 1e-3;

}  // namespace

// A model that is rounded, or has an adaptive solver, is rough and yet the same at the same point.
Task<> Region::test_errors(Id evaluation) {
  const double value = problem.archive().value(evaluation);
  const double deviation = problem.noise().deviation(threshold.top);
  if (deviation == 0 || problem.noise().is_given()) co_return;
  const Vector place = problem.working_point(evaluation);
  const Vector step = twin_distance * random_direction(place.size(), problem.random());
  // A best point may lie at the edge of its step, so one side is enough.
  for (const double sense : {-1.0, 1.0}) {
    Vector twin = place + sense * step;
    make_admissible(problem.domain(), twin);
    const Reply reply = co_await lane.evaluate(view(twin));
    is_repeatable_ =
        is_repeatable_ || (reply.evaluation != evaluation &&
                           std::abs(reply.value - value) < twin_difference * deviation);
  }
}

const std::vector<Id>& Region::witnesses() {
  // Under noise, a lucky draw from beyond the edge is no witness.
  const double bar = threshold.top - (is_repeatable_ ? 0 : problem.noise().margin(threshold.top));
  for (; seen_ < problem.archive().size(); ++seen_) {
    if (problem.archive().value(seen_) <= bar) witnesses_.push_back(seen_);
  }
  return witnesses_;
}

Solution Region::solution_at(Id evaluation) const {
  const View x = problem.archive().x(evaluation);
  return {.x = Point(x.begin(), x.end()),
          .value = problem.archive().value(evaluation),
          .evaluation = evaluation};
}

Task<bool> Region::is_impossible(Point x) {
  lane.submit_user_point(x);
  const Reply reply = co_await lane.next();
  co_return has_failed(reply) && problem.archive().returned(reply.evaluation) == infinity;
}

Task<Region::Descent> Region::descend(Cut cut, Point start, double step) {
  // A fit need not creep along its flat directions. One number has no model to tell those by.
  SliceRequest request = {.step = std::clamp(step, Accuracy::usual_step, Accuracy::widest)};
  if (problem.job().has_vector) {
    request.margin = negligible_gain * threshold.rise();
    request.enough = threshold.value_at(clearly_inside);
  }
  std::vector<Point> starts = {start};
  Answer answer = co_await slices.search(cut, starts, request);
  if (answer.unfinished.empty()) co_return Descent{.end = {.x = start, .value = infinity}};
  bool has_settled = false;
  // A check may fail by chance, or for ever on a kink. Then a second search must gain nothing.
  if (const double value = answer.unfinished.front().value;
      answer.rows.empty() && value > threshold.top) {
    starts = {answer.unfinished.front().x};
    answer = co_await slices.search(cut, starts, request);
    has_settled = value - answer.unfinished.front().value < settled_gain * threshold.rise();
  }
  const bool has_row = !answer.rows.empty();
  Solution end = std::move((has_row ? answer.rows : answer.unfinished).front());
  end.value = problem.archive().value(end.evaluation);
  co_return Descent{.end = std::move(end), .has_converged = has_row || has_settled};
}

// Other valleys of a slice mostly branch off the region, so its neighbourhood deserves most starts.
std::vector<Point> Region::starts_around(const Cut& cut, const Point& x) {
  const Domain& domain = problem.domain();
  Vector centre(domain.dimension());
  domain.to_working(x, writable(centre));
  Vector low = centre;
  Vector high = centre;
  for (const Id witness : witnesses()) {
    const Vector place = problem.working_point(witness, centre);
    low = low.cwiseMin(place);
    high = high.cwiseMax(place);
  }
  std::vector<Point> starts;
  for (int draw = 0; draw < near_starts; ++draw) {
    const double widening = problem.random().log_uniform(1, most_widening);
    Vector place = centre;
    for (Index axis = 0; axis < place.size(); ++axis) {
      place[axis] =
          std::lerp(low[axis], high[axis], 0.5 + widening * problem.random().uniform(-0.5, 0.5));
    }
    Point start = problem.user_point(place);
    if (cut.held) start[domain.variable(*cut.held)] = x[domain.variable(*cut.held)];
    starts.push_back(std::move(start));
  }
  return starts;
}

Task<> Region::scour(Id witness, std::function<double(Id)> outward) {
  if (uncertainty() < narrowest_bracket || witness == no_id) co_return;
  const auto any_place = [&](const Vector& near) {
    const std::vector<Id>& all = witnesses();
    return problem.working_point(all[problem.random().below(all.size())], near);
  };
  const std::int64_t patience = scouring * problem.settings().freedom;
  // Differences of witnesses have the shape of the region, whose cap is as wide as the root of its
  // depth.
  const double width = std::sqrt(std::min(uncertainty(), 1.0));
  for (std::int64_t misses = 0; misses < patience && !is_beaten(); ++misses) {
    Vector place = problem.working_point(witness);
    const Vector from = any_place(place);
    const Vector way = any_place(place) - from;
    place += problem.random().uniform(0, width) * way;
    make_admissible(problem.domain(), place);
    const Reply reply = co_await lane.evaluate(view(place));
    if (reply.value > threshold.top || !(outward(reply.evaluation) > outward(witness))) continue;
    witness = reply.evaluation;
    misses /= 2;
  }
}

Task<> Region::search_slice(Cut cut, Solution known, std::function<bool(Id)> is_wanted) {
  const std::int64_t unit =
      problem.settings().freedom * (problem.job().has_vector ? 1 : dearer_values);
  std::size_t seen = witnesses().size();
  Quest quest = {
      .allowance = near_search * unit, .within = 0, .starts = starts_around(cut, known.x)};
  if (known.value < infinity) quest.known.push_back(known);
  quest.is_over = [&] {
    for (const std::vector<Id>& all = witnesses(); seen < all.size(); ++seen) {
      if (is_wanted(all[seen])) return true;
    }
    return false;
  };
  co_await slices.explore(cut, known.x, quest);
  quest.starts.clear();
  quest.allowance = far_search * unit;
  co_await slices.explore(cut, known.x, quest);
}

}  // namespace glods::detail
