// Follows the trend of a rugged function to its bottom by regression, and searches from there. On a
// bowl with ripples this needs far fewer points than CMA-ES, which only ranks them.
#include <algorithm>

#include "math/trend.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// Above this, a fit takes too many points and too long.
constexpr Index most_trend_variables = 24;
constexpr int most_fits = 300;
// The search that follows must stay in its ripple, which is far smaller than the samples' spread.
constexpr double steps_across = 10;
// One trend in so many starts afresh near the centre. The others are narrower, around the best
// endpoint.
constexpr int fresh_period = 3;
constexpr Interval middle_third = {.lower = 1.0 / 3, .upper = 2.0 / 3};
constexpr Interval narrower = {.lower = 0.1, .upper = 0.7};

class Trends final : public StartGenerator {
 public:
  explicit Trends(const Registry& registry)
      : StartGenerator(registry), size_(static_cast<Index>(problem_.domain().real_dimension())) {}

  [[nodiscard]] bool is_on_trial() const override { return true; }

  double weight(std::size_t running) override {
    const bool is_ready =
        running == 0 && size_ > 0 && size_ <= most_trend_variables &&
        !problem_.domain().has_equalities() && endpoints_.discoveries() >= 2 &&
        problem_.evaluations() >= whole(tuning_.trend_delay) * simplex_size(problem_);
    return is_ready ? tuning_.trend_weight : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    Trend trend = trend_ ? std::move(*trend_) : draw_trend();
    trend_.reset();
    std::int64_t moved_at = lane.replies();
    for (; fits_ < most_fits && !trend.is_lost(); ++fits_) {
      co_await sample(lane, trend, lowest_);
      const bool has_moved = trend.advance();
      const bool is_stalled =
          lane.replies() - moved_at > whole(tuning_.trend_stall) * simplex_size(problem_);
      if (!has_moved && !is_stalled) continue;
      point_ = anchor_;
      point_.head(size_) = trend.estimate();
      const Reply centre = co_await evaluate(lane, point_);
      if (centre.value < lowest_.value) lowest_ = centre;
      const double hope = tuning_.hope / 2 * (trend.median() - trend.lowest());
      if (trend.lowest() - hope > registry_.window().cutoff()) co_return std::nullopt;
      if (trend.is_smooth()) break;
      moved_at = lane.replies();
      if (!is_stalled) continue;
      // Where the ripples hold it up, the next one down may well be the lowest.
      trend_ = trend;
      co_return SearchStart{.reply = centre, .step = trend.size() / steps_across};
    }
    co_return SearchStart{.reply = lowest_, .step = trend.size() / steps_across};
  }

 private:
  // Every third is a wide one around the middle of the box, and the others are narrower ones around
  // the lowest endpoint.
  Trend draw_trend() {
    lowest_ = Reply();
    fits_ = 0;
    anchor_ = problem_.working_point(endpoints_[0].evaluation);
    Vector mean = anchor_.head(size_);
    double spread = tuning_.trend_spread;
    if (trends_++ % fresh_period == 0) {
      for (double& coordinate : mean) {
        coordinate = problem_.random().uniform(middle_third.lower, middle_third.upper);
      }
    } else {
      spread *= problem_.random().log_uniform(narrower.lower, narrower.upper);
    }
    return {mean, spread, tuning_.trend_precision};
  }

  Task<> sample(Lane& lane, Trend& trend, Reply& lowest) {
    problem_.count_steps();
    const Index count = trend.wanted();
    for (Index draw = 0; draw < count; ++draw) {
      point_ = anchor_;
      trend.draw(problem_.random(), point_);
      make_admissible(problem_.domain(), point_);
      lane.submit(view(point_));
    }
    anchor_.head(size_) = trend.mean();
    for (Index draw = 0; draw < count; ++draw) {
      const Reply reply = co_await lane.next();
      if (reply.value < lowest.value) lowest = reply;
      // A point that was not evaluated has no place, and its infinite value counts at the centre.
      trend.add(
          reply.evaluation == no_id ? anchor_ : problem_.working_point(reply.evaluation, anchor_),
          reply.value);
    }
  }

  Index size_;
  std::optional<Trend> trend_;  // One that goes on after the search that it has proposed.
  Vector anchor_;               // It holds the discrete variables, which the trend leaves alone.
  Vector point_;
  Reply lowest_;
  int fits_ = 0;
  int trends_ = 0;
};

}  // namespace

Generator make_trends(const Registry& registry) { return std::make_unique<Trends>(registry); }

}  // namespace glods::detail
