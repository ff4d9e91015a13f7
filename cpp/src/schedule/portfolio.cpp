// The schedule of `best` and `all`: strategies take turns, each in proportion to its share.
#include <algorithm>

#include "explore/strategy.hpp"
#include "explore/unseen.hpp"
#include "schedule/lane_pool.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {
namespace {

// A strategy, and the option that switches it off.
struct Part {
  std::unique_ptr<Strategy> (*make)(Multistart&);
  bool Settings::* option;
};

// The strategies between the starts, which come first, and the polish, which comes last.
std::vector<Part> parts_of(const Run& run) {
  const bool lists = run.settings.preset == Preset::all;
  if (run.outputs.any()) {
    return {{.make = lists ? make_neighbours : make_scans, .option = &Settings::scans},
            {.make = make_finish, .option = nullptr},
            {.make = make_hops, .option = &Settings::hops},
            {.make = make_redraws, .option = &Settings::hops},
            {.make = make_partners, .option = &Settings::hops}};
  }
  if (lists) {
    return {{.make = make_neighbours, .option = &Settings::scans},
            {.make = make_finish, .option = nullptr},
            {.make = make_hops, .option = &Settings::hops},
            {.make = make_valleys, .option = &Settings::scans},
            {.make = make_outskirts, .option = &Settings::hops},
            {.make = make_gaps, .option = &Settings::hops},
            {.make = make_crowd_population, .option = &Settings::population}};
  }
  return {{.make = make_scans, .option = &Settings::scans},
          {.make = make_finish, .option = nullptr},
          {.make = make_hops, .option = &Settings::hops},
          {.make = make_crossings, .option = &Settings::scans},
          {.make = make_funnels, .option = &Settings::hops},
          {.make = make_rivals, .option = &Settings::hops},
          {.make = make_trends, .option = &Settings::population},
          {.make = make_growing_population, .option = &Settings::population}};
}

class Portfolio final : public Schedule {
 public:
  Portfolio(Run& run, const Options& options)
      : run_(run), multistart_(run), simplex_(simplex_size(run)) {
    const bool has_axes = run.domain.dimension() > 0;
    starts_ = add(make_starts(multistart_, options));
    for (const auto [make, option] : parts_of(run)) {
      if (option != nullptr && !(run.settings.*option && has_axes)) continue;
      Member* member = add(make(multistart_));
      if (make == make_finish) finish_ = member;
    }
    polish_ = add(make_polish(multistart_));
    polish_->credit = -run.tuning.polish_delay * static_cast<double>(simplex_);
  }

  Lane* choose() override {
    reward_progress();
    run_.is_closing = has_found_all();
    if (is_in_overtime()) return must_finish_best(run_) ? serve(*finish_, true) : nullptr;
    Lane* lane = must_finish_best(run_) ? serve(*finish_, true) : nullptr;
    // A better basin that turned up now could not be finished.
    if (lane == nullptr && is_last_stretch()) lane = serve(*polish_, true);
    if (lane == nullptr && is_parallel(run_)) lane = serve_searches();
    if (lane == nullptr && run_.evaluations() < turn_ends_) lane = serve(*current_, false);
    if (lane == nullptr) lane = next_turn();
    if (lane != nullptr) return lane;
    // With nothing else to do, the best point need not wait for the end of the budget.
    run_.is_closing = true;
    return serve(*finish_, true);
  }

  void adopt(Id evaluation) override { starts_->strategy->adopt(evaluation); }

  void note_best() override { multistart_.minimisers().absorb_best(); }

 private:
  struct Member {
    Member(std::unique_ptr<Strategy> owned, const Domain& domain)
        : strategy(std::move(owned)), lanes(domain) {}

    std::unique_ptr<Strategy> strategy;
    LanePool lanes;
    double credit = 0;  // The points that its share has earned, less those that it has asked for.
    double share = 0;
    std::int64_t favoured_until = 0;
  };

  Member* add(std::unique_ptr<Strategy> strategy) {
    return &members_.emplace_back(std::move(strategy), run_.domain);
  }

  Lane* serve(Member& member, bool may_start) {
    Lane* lane = member.lanes.with_request();
    if (lane == nullptr && may_start && member.strategy->is_ready(member.lanes.busy())) {
      lane = &member.lanes.idle();
      lane->start(member.strategy->run_episode(*lane));
    }
    return lane == nullptr ? nullptr : charge(member, lane);
  }

  Lane* charge(Member& member, Lane* lane) {
    --member.credit;
    ++unshared_;
    return lane;
  }

  // With many workers, the chain of single steps in a search is what takes the time. The members
  // with the greatest claims come first, or the searches that pay best would wait longest.
  Lane* serve_searches() {
    for (Member* member : order_) {
      Lane* lane = member->lanes.with_few_requests(2 * simplex_);
      if (lane != nullptr) return charge(*member, lane);
    }
    return nullptr;
  }

  // A member with nothing to do earns nothing, and so does not save up its turns.
  void share_out() {
    double total = 0;
    for (Member& member : members_) {
      const std::size_t running = member.lanes.busy();
      const bool has_work = running > 0 || member.strategy->is_ready(running);
      const double factor = run_.evaluations() < member.favoured_until ? run_.tuning.favour : 1;
      member.share = has_work ? factor * member.strategy->share() : 0;
      total += member.share;
    }
    if (total == 0) return;
    const double unshared = std::exchange(unshared_, 0);
    const auto most = static_cast<double>(turn_length());
    for (Member& member : members_) {
      member.credit =
          std::clamp(member.credit + unshared * member.share / total, -2 * most, 2 * most);
    }
  }

  [[nodiscard]] std::int64_t turn_length() const {
    return std::max(whole(run_.tuning.shortest_turn) * simplex_, run_.evaluations() / 10);
  }

  // A long episode of a member with a small share must not hold up one that is doing well.
  [[nodiscard]] std::int64_t turn_length_of(const Member& member) const {
    const double most = std::ranges::max_element(members_, {}, &Member::share)->share;
    const double part = most > 0 ? 2 * member.share / most : 1;
    return std::llround(std::clamp(part, run_.tuning.least_turn_part, 1.0) *
                        static_cast<double>(turn_length()));
  }

  // Credit would follow what episodes have spent, and those that are running will spend more. So
  // with several workers, it is their number that follows the shares.
  [[nodiscard]] double claim_of(const Member& member) const {
    if (!is_parallel(run_)) return member.credit;
    return member.share / (static_cast<double>(member.lanes.busy()) + 0.5);
  }

  // The member with the greatest claim goes next, and keeps the turn to the end of its episode.
  Lane* next_turn() {
    share_out();
    order_.clear();
    for (Member& member : members_) {
      const auto claim = [&](const Member* other) { return claim_of(*other); };
      order_.insert(std::ranges::upper_bound(order_, claim(&member), std::greater<>(), claim),
                    &member);
    }
    for (Member* member : order_) {
      Lane* lane = serve(*member, !run_.is_closing || member == polish_);
      if (lane == nullptr) continue;
      current_ = member;
      turn_ends_ = run_.evaluations() + turn_length_of(*member);
      return lane;
    }
    return nullptr;
  }

  // A member that has just lowered the best value by a fair amount gets more.
  void reward_progress() {
    const double best = run_.archive.best_value();
    if (first_value_ == infinity) first_value_ = rewarded_value_ = best;
    const double gain = (rewarded_value_ - best) / (first_value_ - best);
    if (!(gain > run_.tuning.least_gain)) return;
    rewarded_value_ = best;
    for (Member& member : members_) {
      if (member.lanes.lowest() != best || run_.tuning.favour <= 1) continue;
      if (&member == finish_ && gain < run_.tuning.least_finish_gain) continue;
      member.favoured_until = run_.evaluations() * 13 / 10 + 10 * simplex_;
      if (&member == current_) {
        turn_ends_ =
            std::max(turn_ends_, run_.evaluations() + whole(run_.tuning.shortest_turn) * simplex_);
      }
    }
  }

  [[nodiscard]] bool is_last_stretch() const {
    const std::int64_t budget = run_.settings.planned_evaluations;
    return budget - run_.evaluations() <=
           std::min(budget / 3, std::max(budget / 20, 20 * simplex_));
  }

  [[nodiscard]] bool is_in_overtime() const {
    return run_.evaluations() >= run_.settings.planned_evaluations && !run_.settings.maxfev_given &&
           !run_.tuning.lists_every_row;
  }

  // The stopping rule of `all` without a given budget.
  bool has_found_all() {
    if (!run_.tuning.lists_every_row || run_.settings.maxfev_given ||
        multistart_.endpoints().empty()) {
      return false;
    }
    const std::int64_t evaluations = run_.evaluations();
    if (evaluations < 2 * multistart_.last_discovery() + whole(run_.tuning.patience) * simplex_) {
      return false;
    }
    // The estimate walks through the rows, so it is not made for every point.
    if (evaluations >= next_estimate_) {
      next_estimate_ = evaluations + std::ssize(run_.rows);
      are_few_left_ = estimate_unseen(run_) < run_.tuning.unseen_tolerance;
    }
    return are_few_left_;
  }

  Run& run_;
  Multistart multistart_;
  std::int64_t simplex_;
  Member* starts_;
  Member* finish_ = nullptr;
  Member* polish_;
  Member* current_ = nullptr;
  std::int64_t turn_ends_ = 0;
  std::int64_t next_estimate_ = 0;
  bool are_few_left_ = false;
  double unshared_ = 0;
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
