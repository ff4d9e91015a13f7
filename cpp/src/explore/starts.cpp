// Samples the box in rounds that grow by a third, and starts searches from the samples that are
// lower than their neighbours, or that the known basins do not explain.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/samples.hpp"
#include "explore/strategy.hpp"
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
        samples_(run_),
        point_(run_.domain.dimension()) {}

  bool is_ready(std::size_t /*running*/) override {
    return !first_points_.empty() || !openings_.empty() || samples_.has_queue() ||
           samples_.has_news() || sampler_.has_more();
  }

  [[nodiscard]] double share() const override {
    if (!territory_.wants_all()) return 0.7;
    return territory_.is_crowded() ? 0.5 : 1;
  }

  void adopt(Id evaluation) override { samples_.add(evaluation, false); }

  Task<> run_episode(Lane& lane) override {
    if (!first_points_.empty()) return open(lane);
    if (!openings_.empty()) return search_from_opening(lane);
    const bool wants_all = territory_.wants_all();
    if (round_left_ == 0 && !is_lined_up_) {
      const std::size_t neighbours = 2 + (wants_all ? point_.size() : point_.size() / 7);
      samples_.line_up(wants_all && !territory_.is_crowded() ? 1 : 0.25, neighbours);
      is_lined_up_ = sampler_.has_more();
    }

    if (const auto dip = samples_.next_dip()) return search_from_dip(lane, *dip);
    if (outlier_credit_ >= 1) {
      --outlier_credit_;
      if (const auto outlier = samples_.next_outlier(territory_.basins())) {
        return search_from_outlier(lane, *outlier);
      }
      outlier_credit_ = 0;
    }
    return sample_some(lane);
  }

 private:
  // The user's own starting points each get a search, the lowest first.
  Task<> open(Lane& lane) {
    const std::vector<Point> points = std::exchange(first_points_, {});
    for (const Point& x : points) {
      run_.domain.to_working(x, writable(point_));
      submit(lane, x);
    }
    std::vector<Outcome> outcomes;
    for (std::size_t index = 0; index < points.size(); ++index) {
      const Outcome outcome = co_await lane.next();
      if (outcome.value == infinity) continue;
      samples_.add(outcome.evaluation, true);
      outcomes.push_back(outcome);
    }
    std::ranges::stable_sort(outcomes, std::greater<>(), &Outcome::value);
    openings_ = std::move(outcomes);
    if (!openings_.empty()) co_await search_from_opening(lane);
  }

  Task<> search_from_opening(Lane& lane) {
    const double step = territory_.wants_all() ? run_.settings.step / 8 : run_.settings.step;
    Walker walker(run_, lane, openings_.back(), step);
    openings_.pop_back();
    co_await territory_.search(walker);
  }

  void begin_round() {
    const std::int64_t first = run_.settings.search_size;
    round_left_ = drawn_ == 0 ? first : std::max(2 * first / 5 + 1, drawn_ / 3);
    sampler_.begin_batch(round_left_);
    is_lined_up_ = false;
  }

  Task<> sample_some(Lane& lane) {
    ++run_.iterations;
    if (round_left_ == 0) begin_round();
    int count = 0;
    // Restoring feasibility is costly, and the engine must be able to give up between the tries.
    for (; count < (run_.domain.constrained() ? 1 : 32) && round_left_ > 0; ++count) {
      if (!sampler_.next(point_)) {
        round_left_ = 0;
        break;
      }
      --round_left_;
      submit(lane, sampler_.generated());
    }
    drawn_ += count;
    if (round_left_ == 0) {
      outlier_credit_ +=
          (territory_.wants_all() ? 1 : 0.3) *
          (1 + static_cast<double>(drawn_) / static_cast<double>(100 * simplex_size(run_)));
    }
    for (; count > 0; --count) {
      const Outcome outcome = co_await lane.next();
      if (outcome.value < infinity) adopt(outcome.evaluation);
    }
  }

  // Takes the user's own coordinates of the point if there are any, so that they stay exact.
  void submit(Lane& lane, View x) {
    if (!x.empty() && run_.domain.feasible(x)) {
      lane.submit_user_point(x);
      return;
    }
    make_admissible(run_.domain, point_);
    lane.submit(view(point_));
  }

  [[nodiscard]] double step_for(double length) const {
    const auto size = static_cast<double>(std::max<Index>(point_.size(), 1));
    return std::min(length / std::sqrt(size), run_.settings.step);
  }

  Task<> search_from_dip(Lane& lane, Samples::Choice dip) {
    const bool wants_all = territory_.wants_all();

    const bool known = co_await territory_.leads_to_known(lane, dip.outcome, wants_all ? 2 : 1);
    if (known) co_return;
    Walker walker(run_, lane, dip.outcome, step_for((wants_all ? 0.25 : 0.6) * dip.gap));
    co_await territory_.search(walker);
  }

  Task<> search_from_outlier(Lane& lane, Samples::Choice outlier) {
    Walker walker(run_, lane, outlier.outcome, step_for(0.08 * outlier.gap));
    const bool is_new = co_await territory_.search(walker);
    if (is_new) outlier_credit_ += territory_.wants_all() ? 1 : 0.5;
  }

  Territory& territory_;
  Run& run_;
  Sampler sampler_;
  std::vector<Point> first_points_;
  std::vector<Outcome> openings_;
  Samples samples_;
  bool is_lined_up_ = false;
  std::int64_t drawn_ = 0;
  std::int64_t round_left_ = 0;
  double outlier_credit_ = 0;  // How many more searches from outliers may fail in this round.
  Vector point_;
};

}  // namespace

std::unique_ptr<Strategy> make_starts(Territory& territory, const Options& options) {
  return std::make_unique<Starts>(territory, options);
}

}  // namespace glods::detail
