// The schedule for an objective that is a whole descent. Starts from all over the box, which vouch
// for the list, take turns with starts near the lowest ends.
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "problem/feasibility.hpp"
#include "schedule/lane_pool.hpp"
#include "schedule/schedule.hpp"
#include "starts/sampler.hpp"

namespace glods::detail {
namespace {

// As many as an all-clear needs in any case.
constexpr std::int64_t first_uniform_starts = 20;
constexpr std::size_t hop_draws = 10;
constexpr Id remembered_starts = 200;

class RelaxedSchedule final : public Schedule {
 public:
  RelaxedSchedule(Problem& problem, Ends& ends, const Options& options)
      : problem_(problem),
        ends_(ends),
        guesses_(options.x0),
        sampler_(problem, options),
        lanes_(problem.domain) {}

  Lane* choose() override {
    if (Lane* lane = lanes_.with_request()) return lane;
    const Id suspect = ends_.untested();
    if (suspect == no_id && guesses_.empty() && is_done()) return nullptr;
    Lane& lane = lanes_.idle();
    const bool explores = uniform_.starts < first_uniform_starts || !problem_.settings.hops ||
                          uniform_.claim() >= hops_.claim();
    if (suspect != no_id) {
      lane.start(test(lane, suspect));
    } else if (!guesses_.empty()) {
      lane.start(follow_guess(lane));
    } else {
      lane.start(explores && sampler_.has_more() ? explore(lane) : hop(lane));
    }
    return &lane;
  }

  void adopt(Id /*evaluation*/) override {}

 private:
  // Each kind of start gets a share that follows its rate of finds.
  struct Account {
    [[nodiscard]] double claim() const {
      return std::sqrt(1 + finds) / static_cast<double>(starts + 1);
    }

    std::int64_t starts = 0;
    double finds = 0;
  };

  [[nodiscard]] std::vector<Id> low_rows() const {
    std::vector<Id> rows = ends_.rows();
    if (!has_window(problem_.settings)) rows.resize(std::min<std::size_t>(rows.size(), 10));
    return rows;
  }

  void credit(Account& account, Reply reply) {
    const Id place = ends_.place_of(reply.evaluation);
    if (place == no_id || ends_[place].hits.all > 1) return;
    if (ends_[place].value <= ends_[low_rows().back()].value) ++account.finds;
  }

  [[nodiscard]] bool is_done() const {
    const Settings& settings = problem_.settings;
    if (!sampler_.has_more() && !settings.hops) return true;
    if (settings.maxfev_given) return false;
    const std::vector<Id> rows = ends_.rows();
    std::int64_t last_find = ends_[rows.front()].found_at;
    for (const Id row : rows) {
      if (settings.preset == Preset::all) last_find = std::max(last_find, ends_[row].found_at);
    }
    const std::int64_t quiet_from = 2 * last_find + first_uniform_starts;
    const std::int64_t descents = problem_.evaluations();
    return descents >= (ends_.census().unseen < all_clear ? 1
                        : settings.preset == Preset::all  ? 10
                                                          : 3) *
                           quiet_from;
  }

  Lane::Awaiter descend_from(Lane& lane, Vector point) {
    ++problem_.iterations;
    make_admissible(problem_.domain, point);
    return lane.evaluate(view(point));
  }

  // A start that was evaluated before is no further evidence.
  void count(Reply reply, Id first_fresh, Hits hits) {
    if (reply.evaluation != no_id && reply.evaluation >= first_fresh &&
        counted_.insert(reply.evaluation).second) {
      ends_.count_as(reply.evaluation, hits);
    }
  }

  Task<> follow_guess(Lane& lane) {
    lane.submit_user_point(guesses_.front());
    guesses_.erase(guesses_.begin());
    co_await lane.next();
  }

  Task<> explore(Lane& lane) {
    ++uniform_.starts;
    if (left_in_batch_-- == 0) {
      sampler_.begin_batch(first_uniform_starts);
      left_in_batch_ = first_uniform_starts - 1;
    }
    Vector point(problem_.domain.dimension());
    if (!sampler_.next(point)) co_return;
    if (!sampler_.generated().empty()) {
      problem_.domain.to_working(sampler_.generated(), writable(point));
    }
    const Id first_fresh = problem_.archive.size();
    const Reply reply = co_await descend_from(lane, point);
    count(reply, first_fresh, {.all = 1, .uniform = 1});
    credit(uniform_, reply);
  }

  // Draws a few variables anew.
  Vector redraw(Vector point) {
    Random& random = problem_.random;
    const std::size_t size = problem_.domain.dimension();
    // An end may lie on a plane of symmetry, which its solver would never leave.
    point += 1e-3 * random_direction(point.size(), random);
    const std::size_t first = random.below(size);
    for (std::size_t drawn = 1 + random.below(std::min<std::size_t>(size, 3)); drawn-- > 0;) {
      const std::size_t axis = (first + drawn) % size;
      point[static_cast<Index>(axis)] =
          problem_.domain.axis(axis).sample(random.uniform(), Spread::core);
    }
    return point;
  }

  // How far a start is from the latest starts, and from these ends.
  [[nodiscard]] double clearance(const Vector& point, const std::vector<Vector>& anchors) const {
    double least = infinity;
    const Id starts = problem_.archive.size();
    for (Id start = starts - std::min(starts, remembered_starts); start < starts; ++start) {
      least = std::min(least, problem_.way(point, start).norm());
    }
    for (Vector anchor : anchors) {
      problem_.domain.unwrap(writable(anchor), view(point));
      least = std::min(least, (anchor - point).norm());
    }
    return least;
  }

  // Starts from the low end that has been visited least. A descent is dear, so it takes the draw
  // with the most room of several, as in Mitchell's best-candidate sampling (1991).
  Task<> hop(Lane& lane) {
    ++hops_.starts;
    const std::vector<Id> rows = low_rows();
    const Id origin =
        std::ranges::min(rows, {}, [&](Id row) { return turns_[row] + ends_[row].hits.all; });
    ++turns_[origin];
    std::vector<Vector> anchors;
    anchors.reserve(rows.size());
    for (const Id row : rows) anchors.push_back(ends_.anchor(row));
    std::vector<Vector> draws(hop_draws);
    for (Vector& draw : draws) draw = redraw(ends_.anchor(origin));
    const Vector point =
        std::ranges::max(draws, {}, [&](const Vector& draw) { return clearance(draw, anchors); });
    const Id first_fresh = problem_.archive.size();
    const Id home = ends_[origin].evaluation;
    const Reply reply = co_await descend_from(lane, point);
    if (ends_.place_of(reply.evaluation) == ends_.place_of(home)) count(reply, first_fresh, {});
    credit(hops_, reply);
  }

  Task<> test(Lane& lane, Id place) {
    const Id first_fresh = problem_.archive.size();
    const Reply reply = co_await descend_from(lane, ends_.begin_test(place, problem_.random));
    count(reply, first_fresh, {});
    ends_.end_test(place, reply.evaluation);
  }

  Problem& problem_;
  Ends& ends_;
  std::vector<Point> guesses_;
  Sampler sampler_;
  std::set<Id> counted_;
  std::map<Id, std::int64_t> turns_;  // The hops from each place.
  std::int64_t left_in_batch_ = 0;
  Account uniform_;
  Account hops_;
  LanePool lanes_;  // Last, so that the tasks end before what they use.
};

}  // namespace

std::unique_ptr<Schedule> make_relaxed_schedule(Problem& problem, Ends& ends,
                                                const Options& options) {
  return std::make_unique<RelaxedSchedule>(problem, ends, options);
}

}  // namespace glods::detail
