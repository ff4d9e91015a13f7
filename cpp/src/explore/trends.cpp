// Follows the trend of a rugged function to its bottom by regression, and searches from there. On a
// bowl with ripples this needs far fewer points than a cloud that only ranks them.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "model/trend.hpp"

namespace glods::detail {
namespace {

// Above this, a fit takes too many points and too long.
constexpr Index most_trend_variables = 24;
constexpr int most_fits = 300;

class Trends final : public Strategy {
 public:
  explicit Trends(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        tuning_(run_.tuning),
        size_(static_cast<Index>(run_.domain.real_dimension())) {}

  bool is_ready(std::size_t running) override {
    return running == 0 && size_ > 0 && size_ <= most_trend_variables &&
           !run_.domain.has_equalities() && multistart_.discoveries() >= 2 &&
           run_.evaluations() >= whole(tuning_.trend_delay) * simplex_size(run_);
  }

  [[nodiscard]] double share() const override {
    return tuning_.trend_share / (1 + tuning_.trend_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    const double before = multistart_.cutoff();
    Trend trend = draw_trend();
    const Reply bottom = co_await follow(lane, trend);
    if (bottom.value < infinity) co_await search(lane, bottom, trend);
    misses_ = multistart_.cutoff() < before ? 0 : misses_ + 1;
  }

 private:
  // Either a wide one anywhere, or a narrower one around a low endpoint.
  Trend draw_trend() {
    const bool is_wide =
        std::exchange(is_first_, false) || run_.random.uniform() < tuning_.wide_trends;
    anchor_ =
        run_.working_point(multistart_.pick_endpoint(whole(tuning_.trend_origins)).evaluation);
    Vector mean = anchor_.head(size_);
    double spread = tuning_.trend_spread;
    if (is_wide) {
      for (double& coordinate : mean) {
        coordinate = run_.random.uniform(tuning_.trend_margin, 1 - tuning_.trend_margin);
      }
    } else {
      spread *= run_.random.log_uniform(0.1, 0.7);
    }
    return {mean, spread, tuning_.trend_precision};
  }

  // Returns the lowest point on the way, or none if the trend cannot reach the cutoff.
  Task<Reply> follow(Lane& lane, Trend& trend) {
    Reply lowest;
    std::int64_t moved_at = lane.replies();
    for (int fit = 0; fit < most_fits && !trend.is_lost(); ++fit) {
      co_await sample(lane, trend, lowest);
      const bool has_moved = trend.advance();
      const bool is_stalled =
          lane.replies() - moved_at > whole(tuning_.trend_stall) * simplex_size(run_);
      if (!has_moved && !is_stalled) continue;
      point_ = anchor_;
      point_.head(size_) = trend.estimate();
      make_admissible(run_.domain, point_);
      const Reply centre = co_await lane.evaluate(view(point_));
      if (centre.value < lowest.value) lowest = centre;
      const double hope = tuning_.trend_hope * (trend.median() - trend.lowest());
      if (trend.lowest() - hope > multistart_.cutoff()) co_return Reply();
      if (trend.is_smooth()) break;
      // Where the ripples hold it up, the next one down may well be the lowest.
      if (is_stalled && centre.value < infinity) co_await search(lane, centre, trend);
      moved_at = lane.replies();
    }
    co_return lowest;
  }

  Task<> sample(Lane& lane, Trend& trend, Reply& lowest) {
    ++run_.iterations;
    const Index count = trend.wanted();
    for (Index draw = 0; draw < count; ++draw) {
      point_ = anchor_;
      trend.draw(run_.random, point_);
      make_admissible(run_.domain, point_);
      lane.submit(view(point_));
    }
    anchor_.head(size_) = trend.mean();
    for (Index draw = 0; draw < count; ++draw) {
      const Reply reply = co_await lane.next();
      if (reply.value < lowest.value) lowest = reply;
      // A point that was not evaluated has no place, and its infinite value counts at the centre.
      trend.add(reply.evaluation == no_id ? anchor_ : run_.working_point(reply.evaluation, anchor_),
                reply.value);
    }
  }

  Task<> search(Lane& lane, Reply start, const Trend& trend) {
    const double step = tuning_.trend_step * trend.size();
    Incumbent incumbent(run_, lane, start,
                        std::clamp(step, run_.accuracy().step(), run_.settings.step));
    co_await multistart_.search(incumbent);
  }

  Multistart& multistart_;
  Run& run_;
  const Tuning& tuning_;
  Index size_;
  Vector anchor_;  // It holds the discrete variables, which the trend leaves alone.
  Vector point_;
  bool is_first_ = true;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_trends(Multistart& multistart) {
  return std::make_unique<Trends>(multistart);
}

}  // namespace glods::detail
