// The schedule of `best` and `all`: strategies take turns, each in proportion to its share.
#include <algorithm>

#include "explore/strategy.hpp"
#include "numerics/knob.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {
namespace {

class Portfolio final : public Schedule {
 public:
  Portfolio(Run& run, const Options& options)
      : run_(run), territory_(run), simplex_(static_cast<std::int64_t>(run.domain.dimension()) + 1) {
    const bool has_axes = run.domain.dimension() > 0;
    add(make_polish(territory_));
    add(make_starts(territory_, options));
    if (run.settings.scans && has_axes) add(make_scans(territory_));
    if (run.settings.hops && has_axes) add(make_hops(territory_));
    if (run.settings.population && has_axes) add(make_population(territory_));
    members_.front().time = KNOB(POLISHTIME, 30) * simplex_;
  }

  Lane* choose() override {
    reward_progress();
    run_.is_closing = has_found_all();
    if (must_finish_best(run_)) {
      if (Lane* lane = serve(members_.front(), true)) return lane;
    }
    if (current_ != nullptr && run_.evaluations() < turn_ends_) {
      if (Lane* lane = serve(*current_, false)) return lane;
    }
    if (Lane* lane = next_turn()) return lane;
    // With nothing else to do, the best point need not wait for the end of the budget.
    run_.is_closing = true;
    return serve(members_.front(), true);
  }

  void adopt(Id evaluation) override { members_[1].strategy->adopt(evaluation); }

 void note_best() override { territory_.minimisers().absorb_best(); }

 private:
  struct Member {
    Member(std::unique_ptr<Strategy> owned, const Domain& domain) : strategy(std::move(owned)), lanes(domain) {}

    std::unique_ptr<Strategy> strategy;
    LanePool lanes;
    double time = 0;  // Its evaluations, each divided by its share at the time.
    std::int64_t favoured_until = 0;
  };

  void add(std::unique_ptr<Strategy> strategy) { members_.emplace_back(std::move(strategy), run_.domain); }

  Lane* serve(Member& member, bool may_start) {
    Lane* lane = member.lanes.with_request();
    if (lane == nullptr && may_start && member.strategy->is_ready(member.lanes.busy())) {
      lane = &member.lanes.idle();
      lane->start(member.strategy->run_episode(*lane));
    }
    if (lane == nullptr) return nullptr;
    const double favour = run_.evaluations() < member.favoured_until ? KNOB(FAVOUR, 3) : 1;
    member.time += 1 / (favour * member.strategy->share());
    return lane;
  }

  // The member that is furthest behind goes next, and keeps the turn to the end of its episode.
  Lane* next_turn() {
    order_.clear();
    for (Member& member : members_) {
      order_.insert(std::ranges::upper_bound(order_, member.time, {}, &Member::time), &member);
    }
    for (Member* member : order_) {
      const double now = member->time;
      Lane* lane = serve(*member, !run_.is_closing);
      if (lane == nullptr) continue;
      // One that had nothing to do does not save up its turns.
      for (Member& other : members_) other.time = std::max(other.time, now);
      if (current_ != member) TRACE("TURN %d at %ld best %.9g\n", (int)(std::ranges::find_if(members_, [&](auto& m){return &m==member;}) - members_.begin()), run_.evaluations(), run_.archive.best_value());
current_ = member;
      turn_ends_ = run_.evaluations() + std::max<std::int64_t>(KNOB(TURNN, 40) * simplex_, run_.evaluations() * KNOB(TURNF, 0.1));
      return lane;
    }
    return nullptr;
  }

  // A member that has just lowered the best value by a fair amount gets more.
  void reward_progress() {
    const double best = run_.archive.best_value();
    if (first_value_ == infinity) first_value_ = rewarded_value_ = best;
    if (!(rewarded_value_ - best > KNOB(FAIR, 1e-6) * (first_value_ - best))) return;
    rewarded_value_ = best;
    for (Member& member : members_) {
      if (member.lanes.lowest() != best || territory_.wants_all()) continue;
      member.favoured_until = run_.evaluations() * KNOB(FAVF, 1.3) + 10 * simplex_;
      if (&member == current_) turn_ends_ = std::max<std::int64_t>(turn_ends_, run_.evaluations() + KNOB(EXTEND, 10) * simplex_);
    }
  }

  // The stopping rule of `all` without a given budget.
  [[nodiscard]] bool has_found_all() const {
    if (!territory_.wants_all() || run_.settings.maxfev_given || territory_.discoveries() == 0) return false;
    return run_.evaluations() >= 2 * territory_.last_discovery() + 300 * simplex_;
  }

  Run& run_;
  Territory territory_;
  std::int64_t simplex_;
  Member* current_ = nullptr;
  std::int64_t turn_ends_ = 0;
  double first_value_ = infinity;
  double rewarded_value_ = infinity;
  std::vector<Member*> order_;
  std::deque<Member> members_;  // Last, so that their tasks end before what they use.
};

}  // namespace

std::unique_ptr<Schedule> make_portfolio(Run& run, const Options& options) {
  return std::make_unique<Portfolio>(run, options);
}

}  // namespace glods::detail
