// Samples the box in rounds that grow by a third, and starts searches from the samples that are
// lower than their neighbours.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "numerics/knob.hpp"
#include "sampling/sampler.hpp"

namespace glods::detail {
namespace {

class Starts final : public Strategy {
 public:
  Starts(Territory& territory, const Options& options)
      : territory_(territory),
        run_(territory.run()),
        sampler_(run_, options),
        first_points_(start_points(run_, options)),
        index_(run_.domain.dimension()),
        point_(run_.domain.dimension()) {}

  bool is_ready(std::size_t /*running*/) override {
    return !first_points_.empty() || !openings_.empty() || !queue_.empty() || is_stale_ || sampler_.has_more();
  }

  [[nodiscard]] double share() const override {
    if (!territory_.wants_all()) return KNOB(WSTART, 1);
    return territory_.is_crowded() ? KNOB(WSTARTC, 0.5) : 1;
  }

  void adopt(Id evaluation) override {
    add_sample(evaluation);
    is_stale_ = true;
  }

  Task<> run_episode(Lane& lane) override {
    if (!first_points_.empty()) return open(lane);
    if (!openings_.empty()) return search_from_opening(lane);
    if (is_stale_ && (round_left_ == 0 || !sampler_.has_more())) fill_queue();
    while (!queue_.empty()) {
      const Id sample = queue_.back();
      queue_.pop_back();
      if (const double gap = gap_if_chosen(sample); gap > 0) return search_from(lane, sample, gap);
    }
    return sample_some(lane);
  }

 private:
  struct Sample {
    Id evaluation;
    bool used = false;
  };

  // The user's own starting points each get a search, the lowest first.
  Task<> open(Lane& lane) {
    std::vector<Point> points = std::exchange(first_points_, {});
    for (const Point& x : points) {
      run_.domain.to_working(x, writable(point_));
      if (run_.domain.feasible(x)) {
        lane.submit_user_point(x);
      } else {
        restore_feasibility(run_.domain, point_);
        lane.submit(view(point_));
      }
    }
    std::vector<Outcome> outcomes;
    for (std::size_t index = 0; index < points.size(); ++index) {
      const Outcome outcome = co_await lane.next();
      if (outcome.value == infinity) continue;
      add_sample(outcome.evaluation);
      samples_.back().used = true;
      outcomes.push_back(outcome);
    }
    std::ranges::stable_sort(outcomes, std::greater<>(), &Outcome::value);
    openings_ = std::move(outcomes);
    if (!openings_.empty()) co_await search_from_opening(lane);
  }

  Task<> search_from_opening(Lane& lane) {
    const double step = territory_.wants_all() ? run_.settings.step / 8 : run_.settings.step * KNOB(FIRST, 1);
    Walker walker(run_, lane, openings_.back(), step);
    openings_.pop_back();
    co_await territory_.search(walker);
  }

  Task<> sample_some(Lane& lane) {
    ++run_.iterations;
    if (round_left_ == 0) {
      round_left_ = std::max<std::int64_t>(drawn_ == 0 ? run_.settings.search_size * KNOB(ROUND, 1) : run_.settings.search_size / 2 + 1, drawn_ / 3);
      sampler_.begin_batch(round_left_);
    }
    int count = 0;
    for (; count < (run_.domain.constrained() ? 1 : 32) && round_left_ > 0; ++count) {
      round_left_ = sampler_.next(point_) ? round_left_ - 1 : -1;
      if (round_left_ < 0) break;
      submit_sample(lane);
    }
    round_left_ = std::max<std::int64_t>(round_left_, 0);
    drawn_ += count;
    for (; count > 0; --count) {
      const Outcome outcome = co_await lane.next();
      if (outcome.value < infinity) adopt(outcome.evaluation);
    }
  }

  void submit_sample(Lane& lane) {
    const View x = sampler_.generated();
    if (!x.empty() && run_.domain.feasible(x)) {
      lane.submit_user_point(x);
      return;
    }
    run_.domain.snap(writable(point_));
    restore_feasibility(run_.domain, point_);
    lane.submit(view(point_));
  }

  void add_sample(Id evaluation) {
    run_.working_point(evaluation, writable(point_));
    index_.insert(static_cast<Id>(samples_.size()), view(point_), 0, run_.archive.value(evaluation));
    samples_.push_back({.evaluation = evaluation});
  }

  void fill_queue() {
    is_stale_ = false;
    std::vector<std::pair<double, Id>> ranked;
    for (Id sample = 0; sample < samples_.size(); ++sample) {
      if (!samples_[sample].used) ranked.emplace_back(run_.archive.value(samples_[sample].evaluation), sample);
    }
    const bool lists = territory_.wants_all() && !territory_.is_crowded();
    const auto kept = static_cast<std::ptrdiff_t>(std::ceil(ranked.size() * (lists ? 1 : KNOB(TOP, 0.25))));
    std::ranges::nth_element(ranked, ranked.begin() + kept);
    ranked.resize(kept);
    std::ranges::sort(ranked, std::greater<>());
    queue_.clear();
    for (const auto& [value, sample] : ranked) queue_.push_back(sample);
  }

  // The distance to the nearest other sample, or zero if one of its neighbours is lower.
  double gap_if_chosen(Id sample) {
    if (samples_[sample].used) return 0;
    const double value = run_.archive.value(samples_[sample].evaluation);
    const std::size_t neighbours = territory_.wants_all() ? KNOB(KALL, 2) : KNOB(KBEST, 2) + KNOB(KBESTN, 0.5) * point_.size();
    run_.working_point(samples_[sample].evaluation, writable(point_));
    index_.nearest(view(point_), neighbours + 1, infinity, near_);
    double gap = 1;
    for (const auto [other, distance] : near_) {
      const double level = run_.archive.value(samples_[other].evaluation);
      if (level < value || (level == value && other < sample)) return 0;
      if (distance > 0) gap = std::min(gap, distance);
    }
    return gap;
  }

  Task<> search_from(Lane& lane, Id sample, double gap) {
    samples_[sample].used = true;
    const Id evaluation = samples_[sample].evaluation;
    const Outcome start = {.value = run_.archive.value(evaluation), .evaluation = evaluation};
    if (!territory_.wants_all() || run_.random.uniform() >= KNOB(UNFILTERED, 0.05)) {
      const bool known = co_await territory_.leads_to_known(lane, start, territory_.wants_all() ? KNOB(BOTA, 2) : KNOB(BOTB, 1));
      if (known) co_return;
    }
    const double factor = territory_.wants_all() ? KNOB(GAPA, 0.25) : KNOB(GAPB, 0.5);
    const double step = factor * gap / std::sqrt(static_cast<double>(point_.size()));
    Walker walker(run_, lane, start, std::min(step, run_.settings.step));
    co_await territory_.search(walker);
  }

  Territory& territory_;
  Run& run_;
  Sampler sampler_;
  std::vector<Point> first_points_;
  std::vector<Outcome> openings_;
  std::vector<Sample> samples_;
  GridIndex index_;
  std::vector<Id> queue_;  // The lowest is last.
  bool is_stale_ = false;
  std::int64_t drawn_ = 0;
  std::int64_t round_left_ = 0;
  Vector point_;
  std::vector<GridIndex::Hit> near_;
};

}  // namespace

std::unique_ptr<Strategy> make_starts(Territory& territory, const Options& options) {
  return std::make_unique<Starts>(territory, options);
}

}  // namespace glods::detail
