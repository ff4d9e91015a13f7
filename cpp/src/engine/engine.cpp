#include "engine/engine.hpp"

#include <unordered_set>
#include <utility>

#include "jobs/jobs.hpp"
#include "math/refusal.hpp"
#include "minima/findings.hpp"
#include "minima/lattice.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// The run ends when this many requests and constraint calls in a row lead to no new point.
constexpr std::int64_t most_fruitless = 200'000;
// After this many, a domain of integers is walked through in order, and a run with points
// outstanding waits for them.
constexpr std::int64_t many_fruitless = 5'000;
// The run ends after this many while no point has met the equalities.
constexpr std::int64_t few_solves = most_fruitless / 8;
// Often enough for Ctrl-C to feel prompt.
constexpr std::size_t points_per_heartbeat = 256;

Options with_settled_starts(Options options, const Domain& domain) {
  for (Point& start : options.x0) start = domain.settle(start, true);
  options.known.clear();
  // In case the vectors prove to be out of date, or were too many to keep.
  if (const Result* previous = std::exchange(options.previous, nullptr);
      previous != nullptr && had_outputs(*previous)) {
    std::ranges::copy_if(previous->xl, std::back_inserter(options.x0),
                         [&](const Point& x) { return domain.admits(x); });
  }
  return options;
}

}  // namespace

Engine::Engine(const Bounds& bounds, const Options& options, const Tuning* fitted)
    : problem_(bounds, options, job_for(options), fitted),
      registry_(problem_),

      options_(with_settled_starts(options, problem_.domain())),
      schedule_(make_first_schedule(registry_, options_)),
      pending_(problem_.domain().user_dimension()) {
  for (const auto& [x, value] : options.known) add_known(x, {.value = value});
  if (options.previous != nullptr) take_over(earlier_of(*options.previous, problem_));
}

std::optional<SpotCheck> Engine::spot_check_of(std::vector<SpotCheck::Stored> stored) const {
  const double noise = problem_.noise().is_given() ? problem_.noise().deviation(0) : 0;
  return SpotCheck::of(std::move(stored), problem_.domain(), problem_.settings().sign, noise);
}

void Engine::ask_first(SpotCheck check, std::function<void(const SpotCheck&)> then) {
  inquiries_.push_back({.check = std::move(check), .then = std::move(then)});
}

void Engine::take_over(Earlier earlier) {
  // Bare values do not serve a run on vectors, nor vectors one on values.
  const bool has_vectors = problem_.job().sums_squares();
  std::erase_if(earlier.evaluations, [&](const PaidFor& paid) {
    return !problem_.domain().admits(problem_.domain().settle(paid.x, false));
  });
  if (has_vectors && std::ranges::none_of(earlier.evaluations, [](const PaidFor& paid) {
        return paid.output.length > 0;
      })) {
    earlier.evaluations.clear();
  }
  std::vector<SpotCheck::Stored> stored;
  for (const auto& [x, output] :
       earlier.evaluations.empty() ? earlier.values : earlier.evaluations) {
    stored.push_back({.x = x, .output = &output, .is_bare = earlier.evaluations.empty()});
  }
  // A sum of squares vouches for its vector, but a cost does not for its constraints.
  const bool has_use = !earlier.evaluations.empty() || (!earlier.rows.empty() && has_vectors);
  std::optional<SpotCheck> check = has_use ? spot_check_of(std::move(stored)) : std::nullopt;
  if (!check) {
    start_from(earlier.starts);
    return;
  }
  earlier.values.clear();
  ask_first(std::move(*check), [this, earlier = std::move(earlier)](const SpotCheck& answered) {
    has_changed_ = answered.has_changed();
    if (has_changed_) {
      start_from(earlier.starts);
      return;
    }
    for (const auto& [x, output] : earlier.evaluations) add_known(x, output);
    registry_.evidence().disregard_known();
    carry(earlier.rows);
  });
}

void Engine::trust_known() {
  for (const Inquiry& inquiry : std::exchange(inquiries_, {})) inquiry.then(inquiry.check);
}

void Engine::start_from(const std::vector<Point>& starts) {
  const std::size_t count = options_.x0.size();
  for (const Point& x : starts) {
    const Point start = problem_.domain().settle(x, true);
    if (problem_.domain().admits(start) && std::ranges::count(options_.x0, start) == 0) {
      options_.x0.push_back(start);
    }
  }
  if (options_.x0.size() == count || problem_.settings().is_study) return;
  drop_schedule();
  schedule_ = make_first_schedule(registry_, options_);
  for (const Id evaluation : offered_) schedule_->adopt(evaluation);
}

// Batches that must keep their size get copies of the point.
std::optional<std::size_t> Engine::open_check() {
  if (pending_.size() > 0 && (!fills_batches_ || inquiries_.front().check.is_decided())) {
    return std::nullopt;
  }
  return pending_.open(inquiries_.front().check.point());
}

void Engine::tell_check(std::size_t slot, const Output& output) {
  inquiries_.front().check.tell(output);
  problem_.note_form(output);
  const Point x = inquiries_.front().check.point();
  pending_.close(slot);
  if (pending_.size() == 0 && inquiries_.front().check.is_decided()) {
    // It stays in line if it throws, so that the run cannot go on.
    inquiries_.front().then(inquiries_.front().check);
    inquiries_.pop_front();
  }
  if (counts_checks_) record_unasked(x, output);
}

void Engine::carry(std::vector<EarlierRow> rows) {
  const bool has_ends = !problem_.job().may_probe;
  std::erase_if(rows, [&](const EarlierRow& row) {
    // In early logs of version 3, the end of a descent had a record of one number, and no hits to
    // carry over.
    return row.record.size() == 1 || (!has_ends && !problem_.domain().admits(row.x)) ||
           row.error.size() != row.x.size();
  });
  if (!rows.empty() && !problem_.settings().is_study) {
    registry_.evidence().disregard_known();
    awaited_ = std::move(rows);
  }
  if (has_ends && has_new_job_) restart();
  take_up_earlier_rows();
}

Id Engine::evaluation_of(const EarlierRow& row) const {
  if (problem_.job().may_probe) return problem_.archive().find(row.x);
  for (const auto& [evaluation, end] : problem_.outputs().ends()) {
    if (end.x == row.x &&
        problem_.settings().outward(problem_.archive().returned(evaluation)) == row.fun) {
      return evaluation;
    }
  }
  return no_id;
}

void Engine::take_up_earlier_rows() {
  // The objective has only just shown that it returns constraints, and the list will be cleared.
  if (has_new_job_) return;
  std::erase_if(awaited_, [&](const EarlierRow& row) {
    const Id evaluation = evaluation_of(row);
    if (evaluation != no_id) carry_over(registry_, row, evaluation);
    return evaluation != no_id || !problem_.job().may_probe;
  });
}

void Engine::add_known(View given, const Output& output) {
  const Point x = problem_.domain().settle(given, false);
  check_point(element("known", problem_.known().size()), x, problem_.domain());
  if (output.length > 0 || !output.end.empty() || !output.derivatives.empty()) check(output);
  if (problem_.archive().find(x) != no_id) return;
  record_unasked(x, output);
  problem_.mark_last_as_known();
}

void Engine::check(const Output& output) const {
  schedule_->check(output);
  check_output(output, problem_, has_plain_value_);
}

Id Engine::record(View x, const Output& output, View whole, bool is_cached) {
  if (const Job& job = job_shown_by(output, problem_); &job != &problem_.job()) {
    problem_.change_job(job);
    has_new_job_ = true;
    std::erase_if(offered_, [&](Id id) { return problem_.archive().value(id) == infinity; });
  }
  return problem_.record(x, output, whole, is_cached);
}

void Engine::record_unasked(View x, const Output& output) {
  if (!problem_.domain().feasible(x)) {
    problem_.record_infeasible(x, output.value);
    return;
  }
  const Id id = record(x, output, {}, problem_.archive().find(x) == no_id);
  if (problem_.archive().value(id) < infinity) offer(id);
}

void Engine::offer(Id evaluation) {
  offered_.push_back(evaluation);
  schedule_->adopt(evaluation);
}

void Engine::drop_schedule() {
  schedule_.reset();
  problem_.take_warp_request();
}

// The tasks hold working points, so new warps need a new schedule. It starts from the old rows.
void Engine::restart() {
  const std::optional<Warps> warps = problem_.take_warp_request();
  pending_.forget_tickets();
  drop_schedule();
  if (std::exchange(has_new_job_, false)) {
    registry_.clear();
    schedule_ = make_first_schedule(registry_, options_);
    take_up_earlier_rows();
    std::ranges::stable_sort(offered_, {}, [&](Id id) { return problem_.archive().value(id); });
    for (const Id evaluation : offered_) schedule_->adopt(evaluation);
    return;
  }
  if (problem_.scaling().is_first()) {
    const Archive& archive = problem_.archive();
    offered_.clear();
    for (Id id = 0; id < archive.size(); ++id) {
      if (archive.find(archive.x(id)) == id) offered_.push_back(id);
    }
  }
  awaited_.clear();
  if (warps) rewarp(registry_, *warps);
  // Sizes from a box that was far too wide would pass everything for negligible.
  if (problem_.take_scale_news() && problem_.job().resurveys) {
    schedule_ = make_second_survey(problem_);
    return;
  }
  std::erase_if(offered_, [&](Id id) { return problem_.archive().value(id) == infinity; });
  schedule_ = make_portfolio(registry_, options_);
  for (const Id evaluation : offered_) schedule_->adopt(evaluation);
}

// Every point has been evaluated, so the searches have nothing left to do.
void Engine::end_with_lattice() {
  if (!problem_.job().may_probe) return;
  pending_.forget_tickets();
  drop_schedule();
  list_lattice(registry_);
  schedule_ = make_first_schedule(registry_, options_);
}

void Engine::replay_asks(std::int64_t count) {
  while (asks_ < count) {
    if (const auto slot = find_point()) spare_.push_back(*slot);
  }
}

bool Engine::adopt(View x, const Output& output) {
  check(output);
  if (!problem_.domain().admits(x)) refuse("x", x, "must lie within the bounds");
  if (const auto slot = pending_.find(x)) {
    drop_spare(*slot);
    tell(*slot, output);
    return true;
  }
  record_unasked(x, output);
  ended_.reset();
  return false;
}

std::optional<std::size_t> Engine::hand_out(View x) {
  const auto is_spare = [&](std::size_t slot) {
    return std::ranges::find(spare_, slot) != spare_.end();
  };
  const auto slot = pending_.find(x, is_spare);
  if (slot) drop_spare(*slot);
  return slot;
}

void Engine::drop_spare(std::size_t slot) {
  if (const auto found = std::ranges::find(spare_, slot); found != spare_.end()) {
    spare_.erase(found);
  }
}

void Engine::take_back(std::size_t slot) { spare_.push_front(slot); }

void Engine::set_maxfev(std::optional<std::int64_t> maxfev) {
  problem_.set_budget(maxfev, cap_);
  if (ended_ == Status::converged) ended_.reset();
}

void Engine::set_maxtime(double seconds_from_now) {
  started_ = std::chrono::steady_clock::now();
  problem_.set_maxtime(seconds_from_now);
}

std::optional<Status> Engine::limit_reached(std::size_t outstanding) const {
  const Settings& settings = problem_.settings();
  const double best = problem_.archive().best() == no_id
                          ? infinity
                          : problem_.archive().returned(problem_.archive().best());
  if (stopped_) return stopped_;
  if (best == -infinity) return Status::unbounded;
  if (best <= settings.f_target && best < infinity) return Status::f_target;
  if (ended_) return ended_;
  const bool is_free = is_checking() && !counts_checks_;
  if (!is_free &&
      problem_.evaluations() + static_cast<std::int64_t>(outstanding) >= settings.maxfev) {
    return Status::maxfev;
  }
  // A point that done() has promised is handed out even if the time has just run out.
  if (settings.maxtime == infinity || promised_) return std::nullopt;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - started_;
  return elapsed.count() >= settings.maxtime ? std::optional(Status::maxtime) : std::nullopt;
}

std::int64_t Engine::count_candidates() const {
  if (std::exchange(counted_revision_, revision()) != revision()) {
    candidates_ = std::ssize(registry_.located());
  }
  return candidates_;
}

Status Engine::status() const { return limit_reached(0).value_or(Status::running); }

std::optional<std::size_t> Engine::ask() {
  if (limit_reached(outstanding())) return std::nullopt;
  promised_ = false;
  if (spare_.empty()) return find_point();
  const std::size_t slot = spare_.front();
  spare_.pop_front();
  return slot;
}

std::vector<std::size_t> Engine::ask_many(std::size_t count,
                                          const std::function<void()>& heartbeat) {
  std::vector<std::size_t> batch;
  try {
    while (batch.size() < count) {
      const auto slot = ask();
      if (!slot) break;
      batch.push_back(*slot);
      if (heartbeat && batch.size() % points_per_heartbeat == 0) heartbeat();
    }
  } catch (...) {
    spare_.insert(spare_.begin(), batch.begin(), batch.end());
    throw;
  }
  return batch;
}

bool Engine::done() {
  if (outstanding() > 0) return false;
  const auto slot = ask();
  if (slot) take_back(*slot);
  promised_ = slot.has_value();
  return !promised_;
}

std::optional<std::size_t> Engine::find_point() {
  if (!is_checking() || counts_checks_) ++asks_;
  if (is_checking()) return open_check();
  problem_.note_outstanding(pending_.size() + 1);
  return next_point();
}

std::optional<std::size_t> Engine::next_point() {
  const std::optional<double> lattice = problem_.domain().lattice_size();
  const bool may_sweep = lattice && !is_dry_ && problem_.settings().preset != Preset::paper;
  // Each try at equalities is a whole Newton solve, so a few hundred that all fail say enough.
  const bool is_hopeless = problem_.domain().has_equalities() && problem_.archive().size() == 0;
  const std::int64_t patience = may_sweep || pending_.size() > 0 ? many_fruitless
                                : is_hopeless                    ? few_solves
                                                                 : most_fruitless;
  const std::int64_t calls_before = problem_.domain().constraints().calls();
  for (std::int64_t fruitless = 0;
       !sweeping_ && fruitless + problem_.domain().constraints().calls() - calls_before < patience;
       ++fruitless) {
    if (problem_.scaling().is_requested() || has_new_job_) restart();
    Lane* lane = schedule_->choose();
    if (lane == nullptr && fills_batches_ && pending_.size() > 0) return open_sample();
    if (lane == nullptr) {
      if (pending_.size() == 0) ended_ = is_dry_ ? Status::exhausted : Status::converged;
      return std::nullopt;
    }
    if (!lane->has_request() || answer_for_free(*lane)) continue;
    const std::size_t slot = pending_.open(lane->peek());
    pending_.waiting(slot).push_back(lane->issue());
    return slot;
  }
  if (may_sweep) return sweep_lattice();
  return pending_.size() == 0 ? wind_down() : std::nullopt;
}

// No start leads to a new point. The searches that were waiting their turn still get their rows.
std::optional<std::size_t> Engine::wind_down() {
  if (problem_.allowance() <= problem_.evaluations() || problem_.archive().best() == no_id) {
    ended_ = Status::exhausted;
    return std::nullopt;
  }
  problem_.set_allowance(problem_.evaluations());
  is_dry_ = true;
  return next_point();
}

// A random point that no task waits for.
std::optional<std::size_t> Engine::open_sample() {
  // A batch may stay short where feasible points are rarer than that.
  constexpr int most_attempts = 100;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    Vector point = problem_.domain().draw(problem_.random());
    make_admissible(problem_.domain(), point);
    const Point x = problem_.user_point(point);
    const bool is_new = problem_.archive().find(x) == no_id && !pending_.find(x);
    if (is_new && problem_.domain().feasible(x)) return pending_.open(x);
  }
  return std::nullopt;
}

bool Engine::answer_for_free(Lane& lane) {
  const View x = lane.peek();
  if (const Id id = problem_.archive().find(x); id != no_id) {
    Lane::answer(lane.issue(), {.value = problem_.archive().value(id), .evaluation = id});
  } else if (const auto slot = problem_.settings().cache ? pending_.find(x) : std::nullopt) {
    pending_.waiting(*slot).push_back(lane.issue());
  } else if (x.empty() || !problem_.domain().feasible(x)) {
    Lane::answer(lane.issue(), {});
  } else {
    return false;
  }
  return true;
}

std::optional<std::size_t> Engine::sweep_lattice() {
  const double size = problem_.domain().lattice_size().value_or(0);
  // Once the budget can pay for all that is left, there is no more need to be choosy.
  sweeping_ = size <= static_cast<double>(problem_.settings().maxfev);
  Point x(problem_.domain().user_dimension());
  for (std::int64_t tried = 0; tried < most_fruitless && static_cast<double>(swept_) < size;
       ++tried) {
    problem_.domain().lattice_point(swept_, x);
    const bool fresh =
        problem_.archive().find(x) == no_id && !pending_.find(x) && problem_.domain().feasible(x);
    ++swept_;
    if (fresh) return pending_.open(x);
  }
  if (pending_.size() > 0) return std::nullopt;
  if (static_cast<double>(swept_) < size) return wind_down();
  end_with_lattice();
  ended_ = Status::exhausted;
  return std::nullopt;
}

void Engine::tell(std::size_t slot, const Output& output, View whole) {
  check(output);
  if (is_checking()) {
    tell_check(slot, output);
    return;
  }
  has_plain_value_ =
      has_plain_value_ || (output.length == 0 && output.end.empty() && std::isfinite(output.value));
  const Id id = record(pending_.x(slot), output, whole, problem_.settings().cache);
  const double value = problem_.archive().value(id);
  if (has_new_job_) pending_.forget_tickets();
  take_up_earlier_rows();
  std::swap(tickets_, pending_.waiting(slot));
  pending_.close(slot);
  if (id == problem_.archive().best() && std::isfinite(value) && !registry_.rows().empty()) {
    problem_.job().absorb_best(registry_);
  }
  if (tickets_.empty() && std::isfinite(value)) offer(id);
  if (has_new_job_ && !problem_.job().may_probe) restart();

  // A user's constraint or generator may throw in one task; the others still get their value.
  std::exception_ptr error;
  for (const Lane::Ticket& ticket : tickets_) {
    try {
      Lane::answer(ticket, {.value = problem_.archive().value(id), .evaluation = id});
    } catch (...) {
      error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);

  if (!ended_ &&
      problem_.domain().lattice_size() == static_cast<double>(problem_.archive().cached())) {
    end_with_lattice();
    ended_ = Status::exhausted;
  }
}

std::vector<std::size_t> Engine::locate(std::span<const View> points) const {
  std::vector<std::size_t> found;
  std::unordered_set<std::size_t> taken(spare_.begin(), spare_.end());
  const auto handed_out = [&](std::size_t slot) { return !taken.contains(slot); };
  for (const View x : points) {
    const auto slot = pending_.find(x, handed_out);
    if (!slot) refuse("x", x, "must be a point from ask(), unchanged, that was not told before");
    found.push_back(*slot);
    taken.insert(*slot);
  }
  return found;
}

}  // namespace glods::detail
