// The schedule of `best` and `all`. One rule shares the budget among the generators, by what each
// has lately found for its cost.
#include <algorithm>

#include "evaluate/derivative_check.hpp"
#include "evaluate/swap_check.hpp"
#include "schedule/lane_pool.hpp"
#include "schedule/loop.hpp"
#include "schedule/schedule.hpp"
#include "schedule/stopping.hpp"
#include "starts/explorers.hpp"
#include "starts/samples.hpp"

namespace glods::detail {
namespace {

class Portfolio final : public Schedule {
 public:
  Portfolio(Registry& registry, const Options& options)
      : registry_(registry),
        problem_(registry.problem()),
        tuning_(problem_.tuning()),
        simplex_(simplex_size(problem_)),
        samples_(registry, options),
        loop_(registry, true),
        stopping_(registry),
        checks_(problem_.domain()) {
    if (problem_.symmetry().has_blocks()) add(make_orderings(registry));
    add(make_openings(registry, samples_, options));
    if (!problem_.job().may_probe) {
      strays_ = add(make_strays(registry, unasked_));
    } else if (takes_samples(problem_) || samples_.are_the_users()) {
      add(make_dips(registry, samples_));
    }
    finish_ = add(make_finish(registry, is_urgent_));
    resumptions_ = add(make_resumptions(registry));
    if (problem_.domain().dimension() == 0) return;
    if (has_window(problem_.settings()) && problem_.job().may_probe) add(make_appeals(registry));
    add_explorers(options);
  }

  Lane* choose() override {
    if (!std::exchange(has_begun_, true) && problem_.scaling().is_first() &&
        problem_.job().may_probe) {
      checks_.start(check_claims());
    }
    if (checks_.has_request()) return &checks_;
    // Wrong derivatives have been dropped, so the budget must be shared out anew.
    if (simplex_ != simplex_size(problem_)) problem_.request_warps(problem_.domain().warps());
    note_progress();
    const Stage stage = stopping_.stage(
        {.has_samples = samples_.has_more(),
         .restarts = restarts_ != nullptr ? std::optional(restarts_->passes) : std::nullopt});
    const bool is_frugal = stopping_.is_frugal();
    has_inherited_ = has_inherited_ && is_frugal && !registry_.located().empty();
    registry_.set_locating(is_frugal && !has_inherited_ && !stopping_.must_verify());
    const auto must_finish = [&](bool is_late) {
      return stage == Stage::closing || (is_frugal ? !registry_.is_locating() : is_late);
    };
    is_urgent_ = !registry_.is_best_settled() && must_finish(stopping_.is_in_reserve());
    Lane* lane = is_urgent_ ? serve_leader() : nullptr;
    if (stopping_.is_in_overtime()) return lane;
    // A better basin that turned up now could not be finished.
    if (lane == nullptr && must_finish(stopping_.is_last_stretch())) lane = serve(*resumptions_);
    if (lane == nullptr && is_parallel(problem_)) lane = serve_searches();
    if (lane == nullptr && problem_.evaluations() < turn_ends_) lane = serve(*current_, false);
    if (lane == nullptr) lane = next_turn(stage);
    if (lane != nullptr) return lane;
    // With nothing else to do, the best point need not wait for the end of the budget.
    is_urgent_ = !registry_.is_best_settled();
    return serve(*finish_);
  }

  // The end of a descent gets its row at once, if it needs no test, since the run may end now.
  void adopt(Id evaluation) override {
    if (strays_ == nullptr) {
      samples_.set().add(evaluation, false);
      return;
    }
    unasked_.push_back(evaluation);
    if (strays_->lanes.busy() == 0) serve(*strays_);
  }

 private:
  struct Member {
    Member(Generator owned, const Domain& domain) : generator(std::move(owned)), lanes(domain) {}

    Generator generator;
    LanePool lanes;
    // These two fade as the run grows.
    double cost = 0;
    double finds = 0;
    double weight = 0;  // The last that was not zero.
    double claim = 0;
    std::int64_t passes = 0;
    std::int64_t started_at = 0;  // The evaluations before its latest pass.
  };

  // The user's word on the function is tested before any search relies on it.
  Task<> check_claims() {
    co_await check_derivatives(problem_, checks_);
    co_await check_swaps(problem_, checks_);
  }

  Member* add(Generator generator) {
    return &members_.emplace_back(std::move(generator), problem_.domain());
  }

  void add_explorers(const Options& options) {
    Explorers explorers(registry_, samples_, options);
    problem_.job().add_explorers(explorers);
    for (auto& [generator, role] : explorers.take()) {
      Member* member = add(std::move(generator));
      if (role == Explorers::Role::restarts) restarts_ = member;
      if (role == Explorers::Role::funnels) funnels_ = member;
      if (role == Explorers::Role::passes) passes_ = member;
    }
    if (funnels_ != nullptr) registry_.evidence().expect_populations();
  }

  Task<> run(Member& member, Lane& lane) {
    const bool is_find = co_await loop_.run(*member.generator, lane);
    if (!is_find || !tuning_.lists_every_row) co_return;
    if (registry_.is_locating()) {
      // A search that has only bettered a candidate has found nothing.
      const std::size_t named = registry_.located().size() + registry_.rows().size();
      if (named <= std::exchange(most_named_, named)) co_return;
    }
    ++member.finds;
    // Under "best", only the user's solver lists every row, and then a find must be the lowest.
    const bool counts = problem_.settings().preset == Preset::all ||
                        lane.lowest_of_task() == problem_.archive().best_value();
    const bool is_row =
        std::exchange(rows_listed_, registry_.window().listed()) < registry_.window().listed();
    if ((&member != passes_ || is_row) && counts) stopping_.note_find();
  }

  Lane* serve(Member& member, bool may_start = true) {
    Lane* lane = member.lanes.with_request();
    if (lane == nullptr && may_start && member.generator->weight(member.lanes.busy()) > 0) {
      lane = &member.lanes.idle();
      member.started_at = problem_.evaluations();
      ++member.passes;
      lane->start(run(member, *lane));
    }
    if (lane != nullptr) ++member.cost;
    return lane;
  }

  // A search by outputs is in no list until it ends, and may be about to beat every feasible point.
  Lane* serve_leader() {
    for (Member& member : members_) {
      const Lane* lane = member.lanes.with_request();
      if (lane != nullptr && problem_.job().has_vector &&
          lane->lowest_of_task() <= problem_.archive().best_value()) {
        return serve(member, false);
      }
    }
    return serve(*finish_);
  }

  // With many workers, the chain of single steps in a search is what takes the time. The members
  // with the greatest claims come first, or the searches that pay best would wait longest.
  Lane* serve_searches() {
    for (Member* member : order_) {
      Lane* lane = member->lanes.with_few_requests(2 * simplex_);
      if (lane == nullptr) continue;
      ++member->cost;
      return lane;
    }
    return nullptr;
  }

  // Serving the greatest claim keeps each cost in proportion to the numerator. Finds grow with the
  // cost, so under the root a share follows the rate of finds. A pass that is under way will cost
  // more, and counts in advance.
  [[nodiscard]] double claim_of(Member& member) const {
    const std::size_t busy = member.lanes.busy();
    const double weight =
        member.generator->weight(member.lanes.with_request() != nullptr ? 0 : busy);
    if (weight > 0 && std::exchange(member.weight, weight) == 0) {
      member.finds = member.generator->is_on_trial() ? tuning_.trial_finds : 0;
    }
    if (weight == 0 && busy == 0) return 0;
    const double advance = tuning_.entry_cost * static_cast<double>(simplex_ * (busy + 1));
    // A search that goes before all others would starve them if it stagnated.
    const bool is_overdue =
        member.weight == infinity && busy > 0 &&
        problem_.evaluations() - member.started_at > whole(tuning_.costly_search) * simplex_;
    return (is_overdue ? tuning_.finish_weight : member.weight) *
           std::sqrt(1 + tuning_.reward * member.finds) / (member.cost + advance);
  }

  // The member with the greatest claim goes next, and keeps the turn to the end of its pass.
  Lane* next_turn(Stage stage) {
    const auto now = static_cast<double>(problem_.evaluations() + simplex_);
    const double fading = square(std::exchange(faded_at_, now) / now);
    order_.clear();
    for (Member& member : members_) {
      member.cost *= fading;
      member.finds *= fading;
      member.claim = claim_of(member);
      if (member.claim == 0) continue;
      order_.insert(
          std::ranges::upper_bound(order_, member.claim, std::greater<>(), &Member::claim),
          &member);
    }
    for (Member* member : order_) {
      const bool may_start = member == passes_ || stage == Stage::exploring ||
                             member->claim == infinity ||
                             (stage == Stage::confirming && gives_evidence(member));
      Lane* lane = serve(*member, may_start);
      if (lane == nullptr) continue;
      current_ = member;
      // Turns grow with the run, so that choosing among the members costs little.
      constexpr std::int64_t turns_in_a_run = 10;
      turn_ends_ = problem_.evaluations() + std::max(whole(tuning_.shortest_turn) * simplex_,
                                                     problem_.evaluations() / turns_in_a_run);
      return lane;
    }
    return nullptr;
  }

  [[nodiscard]] bool gives_evidence(const Member* member) const {
    const bool wants_populations =
        funnels_ != nullptr && funnels_->claim > 0 && lacks_populations(registry_);
    return member == (wants_populations ? funnels_ : restarts_);
  }

  // Under `best`, a find is a best value that is lower by more than the last digits.
  void note_progress() {
    const Endpoints& endpoints = registry_.evidence().endpoints;
    if (tuning_.lists_every_row || endpoints.empty()) return;
    const double best = problem_.archive().best_value();
    const double range = endpoints[endpoints.size() - 1].value - best;
    if (!(rewarded_value_ - best > tuning_.least_gain * range)) return;
    if (std::exchange(rewarded_value_, best) == infinity) return;
    for (Member& member : members_) {
      if (member.lanes.lowest() == best) member.finds = std::max(member.finds, 1.0);
    }
  }

  Registry& registry_;
  Problem& problem_;
  const Tuning& tuning_;
  std::int64_t simplex_;
  Samples samples_;
  Loop loop_;
  Stopping stopping_;
  bool has_begun_ = false;
  bool has_inherited_ = true;  // An earlier call has left candidates, which are verified first.
  std::size_t most_named_ = 0;
  bool is_urgent_ = false;
  Member* finish_ = nullptr;
  Member* resumptions_ = nullptr;
  Member* restarts_ = nullptr;
  Member* funnels_ = nullptr;
  Member* passes_ = nullptr;
  Member* strays_ = nullptr;
  std::deque<Id> unasked_;
  Member* current_ = nullptr;
  std::int64_t turn_ends_ = 0;
  std::int64_t rows_listed_ = 0;
  double faded_at_ = 0;
  double rewarded_value_ = infinity;
  std::vector<Member*> order_;
  // Last, so that their tasks end before what they use.
  Lane checks_;
  std::deque<Member> members_;
};

}  // namespace

std::unique_ptr<Schedule> make_portfolio(Registry& registry, const Options& options) {
  return std::make_unique<Portfolio>(registry, options);
}

}  // namespace glods::detail
