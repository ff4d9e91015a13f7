#include "schedule/stopping.hpp"

#include <algorithm>

namespace glods::detail {

Stopping::Stopping(const Registry& registry)
    : registry_(registry),
      problem_(registry.problem()),
      simplex_(simplex_size(problem_)),
      last_find_(problem_.evaluations()) {}

Stage Stopping::stage(Supply supply) {
  const Settings& settings = problem_.settings();
  const std::int64_t evaluations = problem_.evaluations();
  if (evaluations >= problem_.allowance()) return Stage::closing;
  const std::int64_t quiet_from = 2 * last_find_ + whole(problem_.tuning().patience) * simplex_;
  if (settings.detection_limit > 0 && supply.restarts) {
    return stage_under_limit(*supply.restarts, evaluations >= quiet_from);
  }
  if (!problem_.tuning().lists_every_row) return is_agreed() ? Stage::closing : Stage::exploring;
  if (evaluations < quiet_from || settings.maxfev_given) return Stage::exploring;
  update_census();
  // Without an all-clear it waits this many times as long for another find. Less will do where only
  // the lowest row is wanted.
  constexpr std::int64_t wait_for_all = 10;
  constexpr std::int64_t wait_for_best = 3;
  const std::int64_t wait = settings.preset == Preset::all ? wait_for_all : wait_for_best;
  if (census_.unseen < all_clear || !supply.has_samples ||
      (evaluations >= wait * quiet_from && !registry_.evidence().endpoints.empty())) {
    return Stage::closing;
  }
  const bool confirms =
      census_.needs_evidence && supply.restarts && registry_.window().listed() > 0;
  return confirms ? Stage::confirming : Stage::exploring;
}

// The rule that the user has chosen in place of the usual one. Starts that fail, or stay open, may
// keep the limit out of reach for ever, so it gives up after many times as many as it should take.
Stage Stopping::stage_under_limit(std::int64_t restarts, bool is_quiet) {
  constexpr double most_excess = 50;
  const double limit = problem_.settings().detection_limit;
  const double needed = starts_for(limit);
  if (registry_.evidence().even_starts() >= needed) update_census();
  if (census_.detection_limit <= limit ||
      static_cast<double>(restarts) > most_excess * (needed + 1)) {
    return Stage::closing;
  }
  return is_quiet ? Stage::confirming : Stage::exploring;
}

// The census walks through the rows, so it is not taken for every point.
void Stopping::update_census() {
  // A run must not end on an all-clear that its last searches have withdrawn.
  if (problem_.evaluations() < next_census_ && !(census_.unseen < all_clear)) return;
  next_census_ = problem_.evaluations() + std::ssize(registry_.rows());
  census_ = take_census(registry_);
}

bool Stopping::is_agreed() {
  if (!may_stop_early(problem_) || registry_.rows().ranking().empty()) return false;
  if (problem_.evaluations() >= next_census_) {
    next_census_ = problem_.evaluations() + simplex_;
    is_agreed_ = do_searches_agree();
  }
  return is_agreed_;
}

// Whether many independent searches, and a third of all, have ended in the best row or in a copy of
// it, and that has long stood.
bool Stopping::do_searches_agree() const {
  const Id best = registry_.rows().ranking().front();
  const Row& row = registry_.rows().at(best);
  const double lowest = registry_.list()[best].value;
  const double tie = row.tolerance + problem_.noise().luck(lowest);
  if (row.is_level || problem_.archive().best_value() < lowest - tie) return false;
  std::int64_t found_at = row.found_at;
  double agreeing = 0;
  double others = 0;
  const auto count = [&](Id entry) {
    // A search is suspended as soon as it is seen to head for no better value.
    constexpr double last_steps = 0.02;
    const bool is_row = registry_.rows().contains(entry);
    const bool ties =
        registry_.list()[entry].value <= lowest + (is_row ? 0 : last_steps * lowest) + tie;
    if (ties && is_row) found_at = std::min(found_at, registry_.rows().at(entry).found_at);
    (ties ? agreeing : others) +=
        static_cast<double>(registry_.evidence().tallies.hits_of(entry).all);
  };
  for (const auto& [entry, other] : registry_.rows()) count(entry);
  for (const Id entry : registry_.list().unclaimed_centres()) count(entry);
  const Tuning& tuning = problem_.tuning();
  return agreeing >= tuning.agreeing_fits && 2 * agreeing > others &&
         problem_.evaluations() >= 2 * found_at + whole(tuning.fit_patience) * simplex_;
}

bool Stopping::is_frugal() const {
  // A gradient makes the last digits cheap. In many variables, such a budget pays for only a
  // descent or two, and those must get their rows.
  constexpr std::size_t most_frugal_variables = 12;
  const Settings& settings = problem_.settings();
  return settings.maxfev <= whole(problem_.tuning().frugal_budget) * simplex_ &&
         problem_.job().may_defer_checks && !has_gradients(problem_) &&
         settings.detection_limit == 0 && problem_.domain().real_dimension() > 0 &&
         problem_.domain().dimension() <= most_frugal_variables;
}

bool Stopping::must_verify() const {
  // Measured on smooth functions: the rest of a descent and a poll, in units of n + 1.
  constexpr std::int64_t last_steps = 8;
  // Most of a small budget should go into finding basins.
  constexpr std::int64_t least_divisor = 5;
  const std::int64_t row_cost = simplex_ * simplex_ / 2 + last_steps * simplex_;
  const std::int64_t budget = problem_.settings().maxfev;
  const std::int64_t reserve =
      row_cost * std::min(budget / (least_divisor * row_cost), registry_.list().suspended() + 1);
  return budget - problem_.evaluations() <= reserve ||
         problem_.evaluations() > 2 * (last_find_ + row_cost);
}

bool Stopping::is_within(Stretch stretch) const {
  const std::int64_t budget = problem_.settings().planned_evaluations;
  const std::int64_t wanted =
      std::max(budget / stretch.greatest_divisor, stretch.least_simplices * simplex_);
  return budget - problem_.evaluations() <= std::min(wanted, budget / stretch.least_divisor);
}

bool Stopping::is_in_reserve() const {
  // Enough for a slow descent and its check.
  constexpr Stretch reserve = {.greatest_divisor = 6, .least_simplices = 30, .least_divisor = 2};
  return is_within(reserve);
}

bool Stopping::is_last_stretch() const {
  // Enough for a usual descent.
  constexpr Stretch last = {.greatest_divisor = 20, .least_simplices = 20, .least_divisor = 3};
  return is_within(last);
}

bool Stopping::is_in_overtime() const {
  return problem_.evaluations() >= problem_.settings().planned_evaluations &&
         !problem_.settings().maxfev_given && !problem_.tuning().lists_every_row;
}

}  // namespace glods::detail
