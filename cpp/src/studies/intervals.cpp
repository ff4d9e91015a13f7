// Profiles each variable from every fit that lies within the threshold.
#include "studies/intervals.hpp"

#include <algorithm>
#include <cmath>

#include "engine/curvature_report.hpp"
#include "engine/report.hpp"
#include "engine/wording.hpp"
#include "math/quantiles.hpp"
#include "math/refusal.hpp"
#include "studies/drawing.hpp"
#include "studies/profile.hpp"
#include "studies/study.hpp"

namespace glods::detail {
namespace {

// In units of n + 1: the search for rivals of the best fit, when none was given.
constexpr std::int64_t rival_search = 300;
// A likelihood that goes on rising from each new best fit has no maximum.
constexpr int most_restarts = 20;
// Each is evaluated again, since the data may have changed.
constexpr std::size_t most_seeds = 100;

// One variable's profiles. Each path has its piece of the interval, in working coordinates.
struct Profiled {
  Index axis;
  std::deque<Path> paths = {};
  std::vector<Interval> pieces = {};
};

std::vector<Interval> union_of(std::vector<Interval> pieces) {
  std::ranges::sort(pieces, {}, &Interval::lower);
  std::vector<Interval> joined;
  for (const Interval piece : pieces) {
    if (joined.empty() || piece.lower > joined.back().upper) joined.push_back(piece);
    joined.back().upper = std::max(joined.back().upper, piece.upper);
  }
  return joined;
}

class Profiler final : public Study {
 public:
  Profiler(Registry& registry, const Bounds& bounds, const Options& options,
           const Confidence& confidence, std::vector<Point> seeds)
      : Study(registry, bounds, options, "confidence_intervals"),
        registry_(registry),
        level_(confidence.level),
        lists_all_(confidence.variables.empty()),
        seeds_(std::move(seeds)) {
    if (!(level_ > 0 && level_ < 1)) {
      refuse("level", level_, "must lie between 0 and 1, as 0.95 does");
    }
    forbid(options.returns == Returns::equations, "equations, only residuals or a likelihood");
    forbid(options.loss != Loss::linear, "a robust loss, for which its thresholds do not hold");
    forbid(has_window(problem_.settings), "lowest or within, since the level sets its window");
    forbid(problem_.domain.dimension() == 0, "bounds that fix every variable");
    for (const std::size_t variable : confidence.variables) {
      profiled_.push_back({.axis = axis_of("variables", variable)});
      forbid(std::ranges::count(confidence.variables, variable) > 1,
             problem_.domain.variables()[variable].name() + " twice");
    }
    for (const Axis& axis : problem_.domain.axes()) {
      if (lists_all_) profiled_.push_back({.axis = axis_of("variables", axis.variable())});
    }
    check_seeds(seeds_);
    seeds_.resize(std::min(seeds_.size(), most_seeds));
  }

  void check(const Output& output) const override {
    Study::check(output);
    if (output.length > 0 && std::cmp_less_equal(output.length, problem_.settings.freedom)) {
      forbid(true, std::to_string(output.length) + " residuals for " +
                       std::to_string(problem_.settings.freedom) +
                       " variables, since none is left to tell the noise");
    }
  }

  [[nodiscard]] Intervals intervals(const Engine& engine) const {
    Intervals found;
    found.fit = make_result(engine);
    found.fit.unseen = not_a_number;
    found.level = level_;
    found.threshold = threshold_ ? problem_.settings.outward(threshold_->top) : not_a_number;
    found.nfev = problem_.evaluations();
    std::string open;
    std::string lost;
    for (const Profiled& own : profiled_) {
      const Axis& axis = problem_.domain.axis(own.axis);
      found.variables.push_back(axis.variable());
      found.intervals.push_back(pieces_of(own));
      Diagram& profile =
          found.profiles.emplace_back(draw(own.paths, ends_of(own.paths), problem_, own.axis));
      const auto has = [&](EventKind kind) {
        return std::ranges::count(profile.events, kind, &Diagram::Event::kind) > 0;
      };
      profile.nfev = found.nfev;
      profile.status = found.fit.status;
      profile.success = is_done_ && !own.paths.empty() && !has(EventKind::lost);
      profile.message =
          "The profile of " + axis.name() + (profile.success ? "." : " is not complete.");
      if (has(EventKind::bound)) open += (open.empty() ? "" : ", ") + axis.name();
      if (!profile.success) lost += (lost.empty() ? "" : ", ") + axis.name();
    }
    if (lists_all_) insert_fixed(found);
    found.success = lost.empty() && doubt_.empty();
    found.message = found.fit.status != Status::converged ? reason_for(found.fit.status, problem_)
                    : is_done_ ? "Each fit within the threshold was followed."
                               : "It could not start.";
    found.message += doubt_;
    if (has_improved_) found.message += " It met a better fit, and started from that.";
    if (!open.empty()) found.message += " The data leave an end open for " + open + ".";
    if (!lost.empty()) {
      found.message += " The profile could not be followed to its end for " + lost + ".";
    }
    if (found.fit.status == Status::converged) {
      found.fit.message = found.fit.success ? "The best fit that the profiles met."
                                            : "The best point has not converged.";
    }
    return found;
  }

 private:
  // So that each variable keeps its position.
  void insert_fixed(Intervals& found) const {
    for (const Axis& axis : problem_.domain.variables()) {
      if (!axis.is_fixed()) continue;
      const auto position = static_cast<Index>(axis.variable());
      found.variables.insert(found.variables.begin() + position, axis.variable());
      found.intervals.insert(found.intervals.begin() + position, {axis.range()});
      Diagram& profile = *found.profiles.emplace(found.profiles.begin() + position);
      profile.along = axis.variable();
      profile.message = "The bounds fix " + axis.name() + ".";
    }
  }

  [[nodiscard]] std::vector<Interval> pieces_of(const Profiled& own) const {
    const Axis& axis = problem_.domain.axis(own.axis);
    const auto to_user = [&](double place) {
      if (std::isinf(place)) return place;
      // A piece may run on over the seam.
      return axis.is_periodic() ? std::lerp(axis.range().lower, axis.range().upper, place)
                                : axis.to_user(place);
    };
    std::vector<Interval> pieces = union_of(own.pieces);
    for (Interval& piece : pieces) {
      piece = {.lower = to_user(piece.lower), .upper = to_user(piece.upper)};
    }
    if (pieces.empty()) pieces.push_back({.lower = -infinity, .upper = infinity});
    return pieces;
  }

  [[nodiscard]] Threshold threshold_above(double best) const {
    const NoiseGroups& groups = problem_.settings.groups;
    const std::int64_t spare = degrees_of_freedom(problem_);
    const bool is_likelihood = groups.any() || problem_.settings.returns == Returns::value;
    return {.best = best,
            .top = is_likelihood
                       ? groups.sum_of(groups.likelihood_of(best) + chi_square_quantile(level_) / 2)
                       : best * (1 + f_quantile(level_, spare) / static_cast<double>(spare)),
            .noise = problem_.noise.luck(best)};
  }

  void add_fits(const Answer& answer) {
    for (const auto* solutions : {&answer.rows, &answer.unfinished}) {
      for (const Solution& found : *solutions) fits_.push_back({.x = found.x, .fun = found.value});
    }
    std::ranges::stable_sort(fits_, {}, &Evaluation::fun);
  }

  Task<> evaluate_seeds() {
    for (const Point& x : seeds_) lane_.submit_user_point(x);
    for (const Point& x : seeds_) {
      const Reply reply = co_await lane_.next();
      if (reply.value < infinity) fits_.push_back({.x = x, .fun = reply.value});
    }
    std::ranges::stable_sort(fits_, {}, &Evaluation::fun);
  }

  Task<> search_for_fits() {
    const Answer best = co_await slices_.survey(std::nullopt, {}, Preset::best);
    add_fits(best);
    if (fits_.empty()) co_return;
    const Threshold threshold = threshold_above(fits_.front().fun);
    const Answer rivals =
        co_await slices_.explore(std::nullopt, {}, best.rows, rival_search * simplex_size(problem_),
                                 threshold.top - threshold.best);
    add_fits(rivals);
  }

  // The fit that a search from here ends in, verified if it can be.
  Task<std::optional<Solution>> polish(Point x) {
    const std::vector<Point> starts = {std::move(x)};
    const Errand errand = {.step = Accuracy::usual_vicinity * problem_.domain.core()};
    const Answer answer = co_await slices_.search(std::nullopt, starts, errand);
    if (answer.unfinished.empty()) co_return std::nullopt;
    if (answer.rows.empty()) co_return answer.unfinished.front();
    registry_.adopt(
        Finding{.evaluation = answer.rows.front().evaluation, .row = answer.rows.front().row});
    co_return answer.rows.front();
  }

  // Whether a point lies in the valley that a profile has run along, as wide as its fit's errors
  // say.
  [[nodiscard]] bool is_covered(View x, const Threshold& threshold) const {
    const Profiled& own = profiled_.front();
    for (std::size_t number = 0; number < own.paths.size(); ++number) {
      const Path& path = own.paths[number];
      const Vector place = path.place_of(x, path.nodes.front().place);
      const Vector widths = 2 * ((threshold.top - threshold.best) * variances_[number]).cwiseSqrt();
      for (const double spot : path.spots_at(own.axis, place[own.axis])) {
        const Vector gaps = (path.place_at(spot) - place).cwiseAbs();
        if (!(gaps.array() > widths.array().max(Accuracy::usual_vicinity)).any()) return true;
      }
    }
    return false;
  }

  // Returns a better point than the best fit, if it meets one.
  Task<std::optional<Evaluation>> profile_from(Solution fit, Threshold threshold) {
    // What is not determined may lie anywhere.
    variances_.emplace_back(
        working_covariance(problem_.domain, fit).diagonal().unaryExpr([&](double entry) {
          return entry >= 0 ? entry : fit.row.flat > 0 ? infinity : 0;
        }));
    const Node first = {.solution = fit, .place = problem_.working_point(fit.evaluation)};
    for (Profiled& own : profiled_) {
      Path& path = own.paths.emplace_back(problem_.domain, first);
      own.pieces.push_back({.lower = -infinity, .upper = infinity});
      for (const double sense : {-1.0, 1.0}) {
        Profile profile(problem_, slices_, threshold, path, own.axis, sense);
        const double end = co_await profile.walk();
        (sense < 0 ? own.pieces.back().lower : own.pieces.back().upper) = end;
        const Solution& last = path.nodes.back().solution;
        if (threshold.is_beaten_by(last.value)) {
          co_return Evaluation{.x = last.x, .fun = last.value};
        }
        if (sense < 0) path.reverse();
      }
    }
    co_return std::nullopt;
  }

  Task<std::optional<Evaluation>> profile_all(Solution best) {
    const Threshold threshold = *(threshold_ = threshold_above(best.value));
    for (Profiled& own : profiled_) own = {.axis = own.axis};
    variances_.clear();
    std::optional<Evaluation> better = co_await profile_from(best, threshold);
    for (const Evaluation& known : fits_) {
      // A search that was left unfinished may still have some way to fall.
      if (better || known.fun > std::lerp(threshold.best, threshold.top, 2)) break;
      if (is_covered(known.x, threshold)) continue;
      const std::optional<Solution> fit = co_await polish(known.x);
      if (!fit || fit->value > threshold.top) continue;
      if (threshold.is_beaten_by(fit->value)) co_return Evaluation{.x = fit->x, .fun = fit->value};
      if (!is_covered(fit->x, threshold)) better = co_await profile_from(*fit, threshold);
    }
    co_return better;
  }

  Task<> run() override {
    co_await evaluate_seeds();
    if (fits_.empty()) co_await search_for_fits();
    for (int restart = 0; !fits_.empty() && !is_done_; ++restart) {
      const std::optional<Solution> best = co_await polish(fits_.front().x);
      if (!best) co_return;
      const Threshold threshold = threshold_above(best->value);
      if (restart > most_restarts || !(threshold.top > threshold.best + threshold.noise)) {
        doubt_ = restart > most_restarts
                     ? " Better fits keep turning up, so the likelihood may have no maximum."
                     : " The fit is exact, or its noise hides the threshold.";
        co_return;
      }
      has_improved_ = has_improved_ || restart > 0 ||
                      threshold_above(fits_.front().fun).is_beaten_by(best->value);
      const std::optional<Evaluation> better = co_await profile_all(*best);
      is_done_ = !better;
      fits_.front() = {.x = best->x, .fun = best->value};
      if (better) fits_.insert(fits_.begin(), *better);
    }
    // A profile may have passed a point that is lower in the last digits.
    if (is_done_ && !registry_.is_best_settled()) {
      const View lowest = problem_.archive.x(problem_.archive.best());
      Point x(lowest.begin(), lowest.end());
      co_await polish(std::move(x));
    }
  }

  Registry& registry_;
  double level_;
  bool lists_all_;
  std::vector<Point> seeds_;
  std::vector<Evaluation> fits_;  // The lowest first.
  std::vector<Profiled> profiled_;
  std::vector<Vector> variances_;  // Of the fit that each path starts from.
  std::optional<Threshold> threshold_;
  std::string doubt_;
  bool has_improved_ = false;
  bool is_done_ = false;
};

}  // namespace

void begin_intervals(Engine& engine, const Bounds& bounds, const Options& options,
                     const Confidence& confidence, std::vector<Point> seeds) {
  engine.use([&](Registry& registry) {
    return std::make_unique<Profiler>(registry, bounds, options, confidence, std::move(seeds));
  });
}

Intervals intervals_of(const Engine& engine) {
  return dynamic_cast<const Profiler&>(engine.schedule()).intervals(engine);
}

}  // namespace glods::detail
