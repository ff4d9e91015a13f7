#include "studies/slices.hpp"

#include <algorithm>

#include "minima/unseen.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// In units of n + 1. A search that starts at a solution's side and takes longer has gone astray.
constexpr std::int64_t longest_root_search = 60;
constexpr std::int64_t longest_descent = 600;
// It has slowed down if two Jacobians' worth of evaluations gain less than this many margins.
constexpr double slow_gain = 10;

}  // namespace

Slices::Slices(Problem& problem, Lane& lane, Bounds bounds, Options options)
    : problem_(problem), lane_(lane), bounds_(std::move(bounds)), options_(std::move(options)) {
  // The whole problem has seen to all of these.
  options_.maxfev.reset();
  options_.maxtime.reset();
  options_.known.clear();
  options_.previous = nullptr;
  options_.maximize = false;
  options_.loss = Loss::linear;
  options_.tells_jac = gives_derivatives(options_);
  options_.jac = nullptr;
  // Under noise groups a slice sees a sum of squares, in which the window has no fixed width.
  if (!std::exchange(options_.noise_groups, {}).empty()) options_.within.reset();
  options_.preset = Preset::all;
  options_.variables.resize(bounds_.size());
}

std::unique_ptr<Engine> Slices::pose(const Cut& cut, const Point& x, Options options,
                                     const Tuning* tuning) const {
  Bounds bounds = bounds_;
  if (cut.held) {
    const std::size_t variable = problem_.domain().variable(*cut.held);
    bounds[variable] = {.lower = x[variable], .upper = x[variable]};
    options.variables[variable] = {.name = options.variables[variable].name};
    for (Point& start : options.x0) start[variable] = x[variable];
  }
  if (cut.pull) options.tells_jac = false;
  options.rng = mix_bits(options.rng + problem_.archive().size());
  return std::make_unique<Engine>(bounds, options, tuning);
}

Output Slices::output_of(Reply reply, const Cut& cut) const {
  if (reply.value == infinity) return {.value = not_a_number};
  const View entries = problem_.outputs().entries(reply.evaluation);
  if (problem_.job().has_vector && entries.empty()) return {.value = not_a_number};
  // A slice always minimises.
  const Vector derivatives =
      problem_.settings().sign * as_vector(problem_.derivatives().at(reply.evaluation));
  Output output = {.value = problem_.archive().returned(reply.evaluation),
                   .entries = Point(entries.begin(), entries.end()),
                   .length = entries.empty() ? 0 : problem_.outputs().length()};
  if (!cut.pull) {
    output.derivatives.assign(derivatives.begin(), derivatives.end());
    return output;
  }
  const double pull = cut.pull(reply.evaluation);
  output.value += square(pull);
  if (!std::isfinite(output.value)) return {.value = not_a_number};
  if (output.length > 0) {
    output.entries.push_back(pull);
    ++output.length;
  }
  return output;
}

std::optional<Point> Slices::feasible_start(Index held, const Vector& place, double reach) const {
  // Enough draws to hit a hundredth of the slice, at distances from next to nothing to all of it.
  constexpr int draws = 1000;
  const Domain& domain = problem_.domain();
  Point wanted = problem_.user_point(place);
  if (domain.feasible(wanted)) return wanted;
  const std::unique_ptr<Engine> engine = pose(held, wanted, options_);
  Domain slice = engine->problem().domain();
  slice.set_warps(warps_like(domain, slice));
  Vector centre(slice.dimension());
  slice.to_working(wanted, writable(centre));
  // A try to restore feasibility is a whole Newton solve, and equalities are met in no other way.
  constexpr int draws_for_a_solve = 100;
  const int stride = domain.has_equalities() ? draws_for_a_solve : 1;
  for (int draw = 0; draw < draws && centre.size() > 0; draw += stride) {
    const double distance =
        draw == 0 ? 0 : std::pow(Accuracy::usual_vicinity, std::max(1 - 2.0 * draw / draws, 0.0));
    Vector point = centre;
    for (double& unit : point) {
      unit += std::min(reach, 1.0) * distance * problem_.random().uniform(-1, 1);
    }
    slice.snap(writable(point));
    if (draw % draws_for_a_solve == 0) restore_feasibility(slice, point);
    slice.unwrap(writable(point), view(centre));
    if ((point - centre).norm() > reach) continue;
    Point x(wanted.size());
    slice.to_user(view(point), x);
    if (domain.feasible(x)) return x;
  }
  return std::nullopt;
}

Task<> Slices::serve(Engine& engine, const Cut& cut, std::function<bool()> must_stop) {
  while (!must_stop()) {
    const std::vector<std::size_t> slots = engine.ask_many(whole(problem_.workers()));
    if (slots.empty()) break;
    for (const std::size_t slot : slots) lane_.submit_user_point(engine.point(slot));
    for (const std::size_t slot : slots) {
      const Reply reply = co_await lane_.next();
      engine.tell(slot, output_of(reply, cut),
                  cut.pull ? View() : problem_.outputs().whole(reply.evaluation));
    }
  }
  if (!cut.pull) problem_.take_noise_of(engine.problem());
  problem_.count_steps(engine.problem().iterations());
}

Answer Slices::answer_of(const Engine& engine) const {
  const Registry& registry = engine.registry();
  const Archive& archive = engine.problem().archive();
  const auto solution_at = [&](Id evaluation, const Row& row) {
    const View x = archive.x(evaluation);
    return Solution{.x = Point(x.begin(), x.end()),
                    .value = archive.returned(evaluation),
                    .evaluation = problem_.archive().find(x),
                    .row = row};
  };
  Answer answer;
  for (const Id entry :
       std::span(registry.rows().ranking()).first(registry.window().wanted_rows())) {
    answer.rows.push_back(
        solution_at(registry.list()[entry].evaluation, registry.rows().at(entry)));
  }
  if (archive.best() != no_id) answer.unfinished.push_back(solution_at(archive.best(), Row()));
  for (const Id entry : registry.list().unclaimed_centres()) {
    answer.unfinished.push_back(solution_at(registry.list()[entry].evaluation, Row()));
  }
  std::ranges::stable_sort(answer.unfinished, {}, &Solution::value);
  return answer;
}

Task<Answer> Slices::search(Cut cut, std::vector<Point> starts, SliceRequest request) {
  Options options = options_;
  options.lowest.reset();
  options.within.reset();
  const std::unique_ptr<Engine> engine = pose(cut, starts.front(), std::move(options));
  const Problem& slice = engine->problem();
  engine->use([&](Registry& registry) {
    registry.problem().begin_slice(problem_, cut.pull != nullptr, request.describes);
    registry.problem().assume_no_linear_axes();
    return make_given_searches(registry, starts, request.step, request.margin);
  });
  Vector origin(slice.domain().dimension());
  slice.domain().to_working(starts.front(), writable(origin));
  const std::int64_t budget = std::ssize(starts) * (origin.size() + 1) *
                              (slice.job().vanishes ? longest_root_search : longest_descent);
  const auto has_strayed = [&] {
    return slice.archive().best() != no_id &&
           slice.way(origin, slice.archive().best()).norm() > request.leash;
  };
  double last_value = infinity;
  std::int64_t gained_at = 0;
  const std::function<bool()> must_stop = [&] {
    const double value = slice.archive().best_value();
    if (value < last_value - slow_gain * request.margin) {
      last_value = value;
      gained_at = slice.evaluations();
    }
    const bool has_slowed = slice.evaluations() > gained_at + 2 * (origin.size() + 1);
    return has_strayed() || slice.evaluations() >= budget || value < request.target ||
           (has_slowed && value < request.enough);
  };
  co_await serve(*engine, cut, must_stop);
  Answer answer = answer_of(*engine);
  answer.has_strayed = has_strayed();
  co_return answer;
}

Task<Answer> Slices::survey(Cut cut, Point x, Preset preset, std::int64_t allowance) {
  Options options = options_;
  options.preset = preset;
  const std::unique_ptr<Engine> engine = pose(cut, x, options);
  engine->use([&](Registry& registry) {
    registry.problem().set_allowance(allowance);
    return make_first_schedule(registry, options);
  });
  const Problem& slice = engine->problem();
  const std::function<bool()> is_barren = [&] {
    return slice.evaluations() >= allowance && slice.archive().best() == no_id;
  };
  co_await serve(*engine, cut, is_barren);
  problem_.take_scales_of(slice);
  co_return answer_of(*engine);
}

Task<Answer> Slices::explore(Cut cut, Point x, Quest quest) {
  // The searches that are under way at the end of the allowance may take this many times as long.
  constexpr std::int64_t most_overrun = 4;
  const std::vector<Solution>& known = quest.known;
  const std::int64_t allowance = quest.allowance;
  Options options = options_;
  if (quest.within) options.within = quest.within;
  // The samples that other generators choose from would be drawn anew in every slice, and always
  // lead to the largest basins. So restarts and hops get most of it, in short turns.
  constexpr double usual_weight = 5;
  Tuning tuning(Preset::all);
  tuning.restart_weight = tuning.hop_weight = usual_weight;
  tuning.shortest_turn = 1;
  const std::unique_ptr<Engine> engine = pose(cut, x, options, &tuning);
  options.x0.clear();
  // Their values must be ranked by the scales that the slice will have.
  engine->use([&](Registry& registry) {
    registry.problem().begin_slice(problem_, cut.pull != nullptr, false);
    return make_given_searches(registry, {}, 0);
  });
  for (const Solution& solution : known) lane_.submit_user_point(solution.x);
  std::vector<Finding> findings;
  for (const Solution& solution : known) {
    const Reply reply = co_await lane_.next();
    const Output output = output_of(reply, cut);
    if (std::isnan(output.value)) continue;
    engine->add_known(solution.x, output);
    // The row may be from a slice with other axes, so only what does not depend on those is kept.
    const Row& row = solution.row;
    findings.push_back(
        {.evaluation = engine->problem().archive().find(solution.x),
         .row = {.error = Vector::Zero(static_cast<Index>(engine->problem().domain().dimension())),
                 .tolerance = row.tolerance,
                 .flat = row.flat,
                 .shape = row.shape,
                 .is_level = row.is_level}});
  }
  engine->use([&](Registry& registry) {
    for (const Finding& finding : findings) {
      if (finding.evaluation != no_id) registry.adopt(finding);
    }
    registry.problem().set_allowance(allowance);
    if (!quest.starts.empty()) {
      return make_tentative_searches(registry, quest.starts,
                                     Accuracy::widest * problem_.domain().core());
    }
    return make_portfolio(registry, options);
  });
  const std::function<bool()> must_stop = [&] {
    return quest.is_over &&
           (quest.is_over() || engine->problem().evaluations() > most_overrun * allowance);
  };
  co_await serve(*engine, cut, must_stop);
  Answer answer = answer_of(*engine);
  answer.detection_limit = take_census(engine->registry()).detection_limit;
  std::erase_if(answer.rows, [&](const Solution& found) {
    return std::ranges::find(known, found.x, &Solution::x) != known.end();
  });
  co_return answer;
}

}  // namespace glods::detail
