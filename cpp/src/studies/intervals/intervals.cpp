// Finds the best fit and its rivals, and has the shadow of each quantity follow them. It goes on
// until no witness lies outside any interval, and no end is left unchecked.
#include "studies/intervals/intervals.hpp"

#include <algorithm>

#include "engine/report.hpp"
#include "engine/wording.hpp"
#include "jobs/fit_errors.hpp"
#include "math/quantiles.hpp"
#include "math/refusal.hpp"
#include "methods/last_look.hpp"
#include "minima/hill_valley.hpp"
#include "minima/unseen.hpp"
#include "studies/intervals/derived_shadow.hpp"
#include "studies/intervals/variable_shadow.hpp"
#include "studies/study.hpp"

namespace glods::detail {

namespace {

// In units of n + 1: one round of the search for rivals of the best fit.
constexpr std::int64_t rival_search_for_fits = 220;
constexpr std::int64_t rival_search_for_values = 400;
// There are at least so many rounds if any other fit lies within that many thresholds of the best.
constexpr int crowded_rounds = 3;
constexpr double close_rises = 3;
// A likelihood that goes on rising from each new best fit has no maximum.
constexpr int most_restarts = 20;
// Each is evaluated again, since the data may have changed.
constexpr std::size_t most_seeds = 100;
// In each round, this many searches that ended just above the threshold are finished.
constexpr int most_finished = 5;
// A rival is news if it widens an interval by this factor.
constexpr double least_growth = 1.02;
// Two fits share a valley if f rises by less than this part of the threshold at so many points
// between them.
constexpr double valley_tolerance = 0.02;
constexpr int valley_probes = 3;

void add_name(std::string& names, const std::string& name) {
  names += (names.empty() ? "" : ", ") + name;
}

class Profiler final : public Study {
 public:
  Profiler(Registry& registry, const Bounds& bounds, const Options& options, Confidence confidence,
           std::vector<Point> seeds)
      : Study(registry, bounds, options, "confidence_intervals"),
        registry_(registry),
        confidence_(std::move(confidence)),
        seeds_(std::move(seeds)) {
    if (!(confidence_.level > 0 && confidence_.level < 1)) {
      refuse("level", confidence_.level, "must lie between 0 and 1, as 0.95 does");
    }
    forbid(options.returns != Returns::value && options.returns != Returns::residuals,
           "equations, only residuals or a likelihood");
    forbid(options.loss != Loss::linear, "a robust loss, for which its thresholds do not hold");
    forbid(has_window(problem_.settings()), "lowest or within, since the level sets its window");
    forbid(problem_.domain().dimension() == 0, "bounds that fix every variable");
    forbid(confidence_.absolute_sigma && options.returns == Returns::value,
           "absolute_sigma for a likelihood, only for residuals");
    forbid(confidence_.absolute_sigma && problem_.settings().groups.any(),
           "absolute_sigma beside noise_groups, whose levels are unknown");
    if (confidence_.absolute_sigma) problem_.assume_unit_variance();
    for (const std::size_t variable : confidence_.variables) {
      axes_.push_back(axis_of("variables", variable));
      forbid(std::ranges::count(confidence_.variables, variable) > 1,
             problem_.domain().variables()[variable].name() + " twice");
    }
    for (const Axis& axis : problem_.domain().axes()) {
      if (confidence_.variables.empty()) axes_.push_back(axis_of("variables", axis.variable()));
    }
    for (const Confidence::Derived& derived : confidence_.derived) {
      forbid(!derived.function, "derived '" + derived.name + "' without a function");
      forbid(std::ranges::count(confidence_.derived, derived.name, &Confidence::Derived::name) > 1,
             "derived '" + derived.name + "' twice");
    }
    check_seeds(seeds_);
    seeds_.resize(std::min(seeds_.size(), most_seeds));
  }

  void check(const Output& output) const override {
    Study::check(output);
    if (output.length > 0 && std::cmp_less_equal(output.length, problem_.settings().freedom) &&
        !confidence_.absolute_sigma) {
      forbid(true, std::to_string(output.length) + " residuals for " +
                       std::to_string(problem_.settings().freedom) +
                       " variables, since none is left to tell the noise");
    }
  }

  [[nodiscard]] Intervals intervals(const Engine& engine) const {
    Intervals found;
    found.fit = make_result(engine);
    found.fit.unseen = not_a_number;
    found.level = confidence_.level;
    found.threshold = region_ ? problem_.settings().outward(region_->threshold.top) : not_a_number;
    found.nfev = problem_.evaluations();
    Remarks remarks;
    for (std::size_t number = 0; number < axes_.size(); ++number) {
      add_variable(found, number, remarks);
    }
    if (confidence_.variables.empty()) insert_fixed(found);
    for (const Confidence::Derived& derived : confidence_.derived) {
      add_derived(found, derived.name, remarks);
    }
    found.success = is_done_ && remarks.lost.empty();
    found.message = message_of(found.fit.status, remarks);
    if (found.fit.status == Status::converged) {
      found.fit.message = found.fit.success ? "The best fit that the profiles met."
                                            : "The best point has not converged.";
    }
    return found;
  }

 private:
  // The names of the quantities that have such an end.
  struct Remarks {
    void note(const Cover::Report& report, const std::string& name) {
      if (report.is_open && !open.ends_with(name)) add_name(open, name);
      if (report.is_lost && !lost.ends_with(name)) add_name(lost, name);
    }

    std::string open;
    std::string lost;
  };

  void add_variable(Intervals& found, std::size_t number, Remarks& remarks) const {
    const Axis& axis = problem_.domain().axis(axes_[number]);
    const bool has_begun = number < variables_.size();
    const Cover::Report report = has_begun ? variables_[number].report() : Cover().report(true);
    found.variables.push_back(axis.variable());
    found.intervals.push_back(report.pieces);
    found.limits.push_back(report.limits);
    Diagram& profile =
        found.profiles.emplace_back(has_begun ? variables_[number].profile() : Diagram());
    profile.along = axis.variable();
    profile.nfev = found.nfev;
    profile.status = found.fit.status;
    profile.success = is_done_ && !report.is_lost;
    profile.message =
        "The profile of " + axis.name() + (profile.success ? "." : " is not complete.");
    remarks.note(report, axis.name());
  }

  void add_derived(Intervals& found, const std::string& name, Remarks& remarks) const {
    Intervals::Derived& own = found.derived[name];
    const auto shadow = std::ranges::find(derived_, name, &DerivedShadow::name);
    if (shadow == derived_.end()) {
      remarks.note(Cover().report(true), "'" + name + "'");
      return;
    }
    own.best = shadow->at_best();
    for (std::size_t entry = 0; entry < own.best.size(); ++entry) {
      const Cover::Report report = shadow->report(entry);
      own.intervals.push_back(report.pieces);
      own.limits.push_back(report.limits);
      remarks.note(report, "'" + name + "'");
    }
  }

  // So that each variable keeps its position.
  void insert_fixed(Intervals& found) const {
    for (const Axis& axis : problem_.domain().variables()) {
      if (!axis.is_fixed()) continue;
      const auto position = static_cast<Index>(axis.variable());
      found.variables.insert(found.variables.begin() + position, axis.variable());
      found.intervals.insert(found.intervals.begin() + position, {axis.range()});
      found.limits.insert(found.limits.begin() + position,
                          {Interval{.lower = not_a_number, .upper = not_a_number}});
      Diagram& profile = *found.profiles.emplace(found.profiles.begin() + position);
      profile.along = axis.variable();
      profile.message = "The bounds fix " + axis.name() + ".";
    }
  }

  [[nodiscard]] std::string message_of(Status status, const Remarks& remarks) const {
    std::string message = status != Status::converged
                              ? reason_for(status, problem_) + " The intervals may be too narrow."
                          : is_done_
                              ? "No point below the threshold was found outside the intervals, on "
                                "the slice beyond each end or elsewhere."
                              : "It could not " + std::string(region_ ? "finish." : "start.");
    if (is_done_) {
      message +=
          " The search for other fits took " + std::to_string(rival_evaluations_) + " evaluations.";
      if (const double limit = detection_limit_of(even_starts_, 0); limit <= 0.5) {
        message += " Any that draws " + percentage_of(limit) +
                   " of random starts has been followed, with 95% confidence.";
      }
    }
    for (const DerivedShadow& shadow : derived_) {
      if (!is_done_ || shadow.at_best().size() <= DerivedShadow::most_searched_entries) continue;
      message += " For '" + shadow.name() + "', whole slices were searched at " +
                 std::to_string(DerivedShadow::most_searched_entries) + " of its " +
                 std::to_string(shadow.at_best().size()) + " entries.";
    }
    message += doubt_;
    if (has_improved_) message += " It met a better fit, and started from that.";
    if (!remarks.open.empty()) message += " The data leave an end open for " + remarks.open + ".";
    if (!remarks.lost.empty()) {
      message += " The profile could not be followed to its end for " + remarks.lost + ".";
    }
    return message;
  }

  // Noise groups minimise a weighted sum of squares, so the same rise serves for them.
  [[nodiscard]] Threshold threshold_above(double best) const {
    const std::int64_t spare = degrees_of_freedom(problem_);
    const double level = confidence_.level;
    const double rise = !problem_.job().has_vector ? chi_square_quantile(level) / 2
                        : confidence_.absolute_sigma
                            ? chi_square_quantile(level)
                            : best * f_quantile(level, spare) / static_cast<double>(spare);
    return {.best = best, .top = best + rise, .noise = problem_.noise().luck(best)};
  }

  void add_fits(const Answer& answer) {
    for (const auto* solutions : {&answer.rows, &answer.unfinished}) {
      fits_.insert(fits_.end(), solutions->begin(), solutions->end());
    }
    std::ranges::stable_sort(fits_, {}, &Solution::value);
    std::ranges::copy(answer.rows, std::back_inserter(rows_));
  }

  Task<> evaluate_seeds() {
    for (const Point& x : seeds_) lane_.submit_user_point(x);
    for (const Point& x : seeds_) {
      const Reply reply = co_await lane_.next();
      if (reply.value < infinity) {
        fits_.push_back({.x = x, .value = reply.value, .evaluation = reply.evaluation});
      }
    }
    std::ranges::stable_sort(fits_, {}, &Solution::value);
  }

  Task<> search_for_rivals() {
    const Threshold threshold = threshold_above(problem_.archive().best_value());
    const std::int64_t before = problem_.evaluations();
    const Quest quest = {
        .known = rows_,
        .allowance = (problem_.job().has_vector ? rival_search_for_fits : rival_search_for_values) *
                     simplex_size(problem_),
        .within = threshold.rise()};
    const Answer rivals = co_await slices_.explore(Cut(), {}, quest);
    // A mirror image of the best fit says nothing of how many others there are.
    const auto is_close = [&](const Solution& found) {
      return found.value < threshold.best + close_rises * threshold.rise() &&
             threshold_above(found.value).is_beaten_by(threshold.best);
    };
    const auto is_miss = [&](const Solution& found) {
      return found.value > threshold.top && is_close(found);
    };
    is_crowded_ = is_crowded_ || std::ranges::any_of(rivals.rows, is_close) ||
                  std::ranges::any_of(rivals.unfinished, is_miss);
    ++rounds_;
    add_fits(rivals);
    rival_evaluations_ += problem_.evaluations() - before;
    even_starts_ += starts_for(rivals.detection_limit);
  }

  // The fit that a search from an evaluation ends in, verified if it can be.
  Task<std::optional<Solution>> polish(Id evaluation, double target = -infinity) {
    const View x = problem_.archive().x(evaluation);
    const std::vector<Point> starts = {Point(x.begin(), x.end())};
    const SliceRequest request = {.step = Accuracy::usual_vicinity * problem_.domain().core(),
                                  .target = target,
                                  .describes = target == -infinity};
    const Answer answer = co_await slices_.search(Cut(), starts, request);
    if (answer.unfinished.empty()) co_return std::nullopt;
    co_return (answer.rows.empty() ? answer.unfinished : answer.rows).front();
  }

  Task<std::optional<Solution>> settle_best() {
    std::optional<Solution> best = co_await polish(problem_.archive().best());
    if (!best || best->row.error.size() == 0) co_return best;
    // A slice sees only the weighted residuals, and not how the levels of their noise change.
    if (problem_.settings().groups.any()) {
      const Reply reply = {.value = best->value, .evaluation = best->evaluation};
      Incumbent incumbent({problem_, lane_}, reply, problem_.settings().step);
      co_await add_fit_statistics(incumbent, best->row);
    }
    registry_.adopt(Finding{.evaluation = best->evaluation, .row = best->row});
    rows_.push_back(*best);
    co_return best;
  }

  Task<bool> is_in_followed_valley(Solution fit) {
    const Vector place = problem_.working_point(fit.evaluation);
    const auto distance_to = [&](Id other) { return problem_.way(place, other).norm(); };
    const Id nearest = std::ranges::min(followed_, {}, distance_to);
    if (distance_to(nearest) < Accuracy::usual_step) co_return true;
    const bool is_lower = fit.value < problem_.archive().value(nearest);
    const Passage passage = co_await test_passage(
        problem_, lane_, is_lower ? nearest : fit.evaluation, is_lower ? fit.evaluation : nearest,
        valley_probes, valley_tolerance * region_->threshold.rise());
    co_return passage.is_downhill;
  }

  Task<> follow_fit(Solution fit) {
    followed_.push_back(fit.evaluation);
    for (VariableShadow& shadow : variables_) co_await shadow.follow_fit(fit);
  }

  // Returns whether any was news.
  Task<bool> follow_rivals() {
    const Threshold& threshold = region_->threshold;
    bool has_news = false;
    int finished = 0;
    for (; next_fit_ < fits_.size() && !region_->is_beaten(); ++next_fit_) {
      std::optional<Solution> fit = fits_[next_fit_];
      // A search that was left unfinished may still have some way to fall.
      const bool is_hopeful = fit->row.error.size() == 0 &&
                              fit->value <= threshold.top + threshold.rise() &&
                              finished < most_finished;
      if (fit->value > threshold.top && !is_hopeful) continue;
      const bool is_old = co_await is_in_followed_valley(*fit);
      if (is_old) continue;
      if (fit->value > threshold.top) {
        ++finished;
        fit = co_await polish(fit->evaluation, threshold.top);
      }
      if (!fit || fit->value > threshold.top) continue;
      const Point before = widths();
      co_await follow_fit(*fit);
      has_news = has_news || !std::ranges::equal(widths(), before, [](double now, double then) {
                   return now <= least_growth * then;
                 });
    }
    co_return has_news;
  }

  [[nodiscard]] Point widths() const {
    Point all;
    for (const VariableShadow& shadow : variables_) all.push_back(shadow.width());
    return all;
  }

  // Takes one step of the first kind that any shadow needs. False if none needs any.
  Task<bool> advance() {
    for (VariableShadow& shadow : variables_) {
      const bool has_followed = co_await shadow.follow_witness();
      if (has_followed) co_return true;
    }
    for (VariableShadow& shadow : variables_) {
      const bool has_checked = co_await shadow.check_end();
      if (has_checked) co_return true;
    }
    for (std::size_t number = 0; number < variables_.size(); ++number) {
      for (const std::deque<Path>& paths = variables_[number].paths();
           shared_[number] < paths.size(); ++shared_[number]) {
        for (DerivedShadow& shadow : derived_) co_await shadow.add_path(paths[shared_[number]]);
      }
    }
    for (const auto step :
         {&DerivedShadow::locate_end, &DerivedShadow::follow_witness, &DerivedShadow::check_end}) {
      for (DerivedShadow& shadow : derived_) {
        const bool has_stepped = co_await (shadow.*step)();
        if (has_stepped) co_return true;
      }
    }
    co_return false;
  }

  void begin_region(const Solution& best) {
    variables_.clear();
    derived_.clear();
    followed_.clear();
    next_fit_ = 0;
    region_ = std::make_unique<Region>(problem_, lane_, slices_, threshold_above(best.value));
    for (const Index axis : axes_) variables_.emplace_back(*region_, axis);
    shared_.assign(axes_.size(), 0);
    for (const Confidence::Derived& derived : confidence_.derived) {
      derived_.emplace_back(*region_, derived, best);
    }
  }

  // Where rivals have widened an interval, more may be left, so the search goes on.
  Task<> cover_region(Solution best) {
    begin_region(best);
    co_await region_->test_errors(best.evaluation);
    co_await follow_fit(best);
    while (true) {
      const bool has_news = co_await follow_rivals();
      if ((!has_news && (!is_crowded_ || rounds_ >= crowded_rounds)) || region_->is_beaten()) break;
      fits_.clear();
      next_fit_ = 0;
      co_await search_for_rivals();
    }
    for (bool has_advanced = true; has_advanced && !region_->is_beaten();) {
      has_advanced = co_await advance();
    }
  }

  Task<> run() override {
    co_await evaluate_seeds();
    const double given = fits_.empty() ? -infinity : fits_.front().value;
    if (fits_.empty()) {
      const Answer answer = co_await slices_.survey(Cut(), {}, Preset::best);
      add_fits(answer);
    }
    for (int restart = 0; problem_.archive().best() != no_id && !is_done_; ++restart) {
      const std::optional<Solution> best = co_await settle_best();
      if (!best) co_return;
      const Threshold threshold = threshold_above(best->value);
      if (restart > most_restarts || !(threshold.rise() > threshold.noise)) {
        doubt_ = restart > most_restarts
                     ? " Better fits keep turning up, so the likelihood may have no maximum."
                     : " The fit is exact, or its noise hides the threshold.";
        co_return;
      }
      has_improved_ = given > -infinity && threshold_above(given).is_beaten_by(best->value);
      if (restart == 0) co_await search_for_rivals();
      if (threshold.is_beaten_by(problem_.archive().best_value())) continue;
      co_await cover_region(*best);
      is_done_ = !region_->is_beaten();
    }
    // A profile may have passed a point that is lower in the last digits.
    if (is_done_ && !registry_.is_best_settled()) co_await settle_best();
  }

  Registry& registry_;
  Confidence confidence_;
  std::vector<Index> axes_;
  std::vector<Point> seeds_;
  std::vector<Solution> fits_;  // The ends of searches, the lowest first.
  std::size_t next_fit_ = 0;
  std::vector<Solution> rows_;  // Those that are verified.
  std::vector<Id> followed_;
  std::unique_ptr<Region> region_;
  std::deque<VariableShadow> variables_;
  std::deque<DerivedShadow> derived_;
  std::vector<std::size_t> shared_;  // How many paths of each variable the derived ones have got.
  std::int64_t rival_evaluations_ = 0;
  int rounds_ = 0;
  bool is_crowded_ = false;
  double even_starts_ = 0;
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
