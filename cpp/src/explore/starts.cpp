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
  Starts(Multistart& multistart, const Options& options)
      : multistart_(multistart),
        run_(multistart.run()),
        tuning_(run_.tuning),
        sampler_(run_, options),
        first_points_(run_.carried.empty() ? start_points(run_, options) : std::vector<Point>()),
        samples_(run_),
        has_guesses_(run_.carried.empty() && !options.x0.empty()),
        point_(run_.domain.dimension()) {
    for (const Id evaluation : std::exchange(run_.carried, {})) {
      const View x = run_.archive.x(evaluation);
      first_points_.emplace_back(x.begin(), x.end());
      opening_step_ = 1e-3;
    }
    tries_origin_ = options.x0.empty() && run_.focusings == 0 && !run_.outputs.any();
  }

  bool is_ready(std::size_t /*running*/) override {
    return !first_points_.empty() || !openings_.empty() || samples_.has_queue() ||
           samples_.has_new_samples() || sampler_.has_more();
  }

  [[nodiscard]] double share() const override {
    return multistart_.is_crowded()
               ? tuning_.crowded_start_share
               : tuning_.start_share + tuning_.sparse_start_share * multistart_.sparseness();
  }

  void adopt(Id evaluation) override { samples_.add(evaluation, false); }

  Task<> run_episode(Lane& lane) override {
    if (!first_points_.empty()) return open(lane);
    if (!openings_.empty()) return search_from_opening(lane);
    for (const Id lead : std::exchange(run_.leads, {})) samples_.add(lead, false);
    if (round_left_ == 0 && !is_lined_up_) {
      const std::size_t neighbours = whole(tuning_.least_neighbours) +
                                     static_cast<std::size_t>(static_cast<double>(point_.size()) /
                                                              tuning_.variables_per_neighbour);
      if (is_explained_) samples_.add_strays();
      samples_.line_up(std::min(1.0, start_fraction()), neighbours);
      is_lined_up_ = sampler_.has_more();
    }

    if (const auto dip = samples_.next_dip()) return search_from_dip(lane, *dip);
    if (outlier_credit_ >= 1) {
      --outlier_credit_;
      if (const auto outlier = samples_.next_outlier(multistart_.basins())) {
        return search_from_outlier(lane, *outlier);
      }
      outlier_credit_ = 0;
      is_explained_ = tuning_.explaining_samples > 0 && samples_.can_rank(multistart_.basins()) &&
                      drawn_ >= whole(tuning_.explaining_samples) *
                                    (static_cast<std::int64_t>(multistart_.basins().size()) + 4);
    }
    return sample_some(lane);
  }

 private:
  [[nodiscard]] double start_fraction() const {
    if (multistart_.is_crowded()) return tuning_.crowded_start_fraction;
    return is_explained_ ? tuning_.explained_start_fraction : tuning_.start_fraction;
  }

  // The user's own starting points each get a search, the lowest first.
  Task<> open(Lane& lane) {
    const std::vector<Point> points = std::exchange(first_points_, {});
    for (const Point& x : points) {
      run_.domain.to_working(x, writable(point_));
      submit(lane, x);
    }
    std::vector<Reply> replies;
    for (std::size_t index = 0; index < points.size(); ++index) {
      const Reply reply = co_await lane.next();
      if (reply.value == infinity) continue;
      samples_.add(reply.evaluation, true);
      replies.push_back(reply);
    }
    std::ranges::stable_sort(replies, std::greater<>(), &Reply::value);
    openings_ = std::move(replies);
    if (std::exchange(tries_origin_, false)) co_await try_origin(lane);
    if (!openings_.empty()) co_await search_from_opening(lane);
  }

  // A vast range around zero mostly stands for "any size". If f is far lower there than at the
  // first point, a search starts there too, with a step in the user's own units.
  Task<> try_origin(Lane& lane) {
    constexpr double vast = 2e3;
    Vector point = Vector::Constant(point_.size(), 0.5);
    double step = 1;
    for (Index number = 0; std::cmp_less(number, run_.domain.real_dimension()); ++number) {
      const Axis& axis = run_.domain.axis(number);
      if (!axis.may_be_warped() || axis.is_open() || !axis.admits(0) || axis.slope(0) < vast) {
        continue;
      }
      point[number] = axis.to_working(0);
      step = std::min(step, 1 / axis.slope(0));
    }
    if (step == 1 || openings_.empty()) co_return;
    make_admissible(run_.domain, point);
    const Reply reply = co_await lane.evaluate(view(point));
    if (openings_.empty() ||
        !(openings_.back().value - reply.value > vast * std::abs(reply.value))) {
      co_return;
    }
    samples_.add(reply.evaluation, true);
    Incumbent incumbent(run_, lane, reply, step);
    incumbent.zoom_in(30 * step);
    incumbent.join();
    co_await multistart_.finish(incumbent);
  }

  Task<> search_from_opening(Lane& lane) {
    Incumbent incumbent(run_, lane, openings_.back(), opening_step_);
    incumbent.is_guess = has_guesses_;
    openings_.pop_back();
    // A fit from the user's guess is cheap, and must have its row even under a small budget.
    const bool is_fit = has_guesses_ && run_.settings.returns == Returns::residuals;
    co_await multistart_.search(incumbent, is_fit ? Parking::never : Parking::if_hopeless);
  }

  void begin_round() {
    const std::int64_t first = run_.settings.search_size;
    round_left_ =
        drawn_ == 0 ? first : std::max(2 * first / 5 + 1, drawn_ / (is_explained_ ? 6 : 3));
    sampler_.begin_batch(round_left_);
    is_lined_up_ = false;
  }

  Task<> sample_some(Lane& lane) {
    ++run_.iterations;
    if (round_left_ == 0) begin_round();
    int count = 0;
    // Restoring feasibility is costly, and the engine must be able to give up between the tries.
    const int most = run_.domain.constrained() ? 1 : 32;
    for (; count < most && round_left_ > 0; ++count) {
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
          (tuning_.outlier_allowance + tuning_.sparse_allowance * multistart_.sparseness()) *
          (1 + static_cast<double>(drawn_) / static_cast<double>(100 * simplex_size(run_)));
    }
    for (; count > 0; --count) {
      const Reply reply = co_await lane.next();
      if (reply.value < infinity) adopt(reply.evaluation);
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
    const bool known =
        co_await multistart_.leads_to_known(lane, dip.reply, whole(tuning_.path_targets));
    if (known) co_return;
    Incumbent incumbent(run_, lane, dip.reply, step_for(tuning_.sample_step * dip.gap));
    co_await multistart_.search(incumbent);
  }

  Task<> search_from_outlier(Lane& lane, Samples::Choice outlier) {
    Incumbent incumbent(run_, lane, outlier.reply, step_for(tuning_.outlier_step * outlier.gap));
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new) outlier_credit_ += tuning_.outlier_reward;
    is_explained_ = is_explained_ && is_new;
  }

  Multistart& multistart_;
  Run& run_;
  const Tuning& tuning_;
  Sampler sampler_;
  std::vector<Point> first_points_;
  std::vector<Reply> openings_;
  Samples samples_;
  bool has_guesses_;
  double opening_step_ = tuning_.opening_step * run_.settings.step * run_.domain.core();
  bool tries_origin_ = false;
  bool is_lined_up_ = false;
  // The known basins' ellipsoids account for every sample, as where f is the least of several
  // bowls. Then one point inside a new basin is enough to reveal it, and dips need no tests.
  bool is_explained_ = false;
  std::int64_t drawn_ = 0;
  std::int64_t round_left_ = 0;
  double outlier_credit_ = 0;  // How many more searches from outliers may fail in this round.
  Vector point_;
};

}  // namespace

std::unique_ptr<Strategy> make_starts(Multistart& multistart, const Options& options) {
  return std::make_unique<Starts>(multistart, options);
}

}  // namespace glods::detail
