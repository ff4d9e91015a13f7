#include "studies/many/table_searches.hpp"

#include <algorithm>

#include "jobs/fit_errors.hpp"
#include "math/quantiles.hpp"
#include "methods/integer_neighbours.hpp"
#include "starts/samples.hpp"

namespace glods::detail {
namespace {

// A search is suspended once it has less than about this part of its sum left to gain.
constexpr double left_to_gain = 0.1;
// So many suspended searches are finished, at most.
constexpr std::size_t most_resumed = 4;

}  // namespace

double misfit_of(const Problem& problem, double sum) {
  return sum / static_cast<double>(std::max<std::int64_t>(degrees_of_freedom(problem), 1));
}

double rival_threshold(const Problem& problem, double sum) {
  const double variance = problem.settings().has_unit_variance ? 1 : misfit_of(problem, sum);
  return sum + chi_square_95(static_cast<double>(problem.settings().freedom)) * variance;
}

TableSearches::TableSearches(Registry& registry, NearCurves& curves, Point first, Effort effort)
    : StartGenerator(registry),
      curves_(curves),
      next_(std::move(first)),
      effort_(effort),
      loop_(registry, false),
      lane_(problem_.domain()) {}

Lane* TableSearches::choose() {
  if (!std::exchange(has_begun_, true)) lane_.start(run());
  return lane_.has_request() ? &lane_ : nullptr;
}

// A best fit that came late is a sign of a better one still.
bool TableSearches::wants_more() const {
  const double misfit = misfit_of(problem_, problem_.archive().best_value());
  const int starts = effort_.starts * (misfit > effort_.doubtful_misfit ? Effort::doubt_factor : 1);
  return made_ < most_table_starts && (made_ < std::max(starts, best_rank_ + best_rank_ / 2) ||
                                       !(misfit <= effort_.worst_misfit));
}

Task<> TableSearches::run() {
  while (!next_.empty()) {
    const double before = problem_.archive().best_value();
    co_await loop_.run(*this, lane_);
    ++made_;
    if (problem_.archive().best_value() < (1 - same_sum) * before) {
      best_rank_ = made_;
      beaten_misfit_ = misfit_of(problem_, before);
    }
    next_ = wants_more() ? curves_.next() : Point();
  }
  while (resumed_.size() < most_resumed) {
    const Id entry = next_to_finish();
    if (entry == no_id) break;
    const Entry& end = registry_.list()[entry];
    resumed_.push_back(entry);
    resumption_ = SearchStart{.reply = {.value = end.value, .evaluation = end.evaluation},
                              .step = Accuracy::widest * problem_.domain().core(),
                              .must_finish = true,
                              .resumed = entry};
    co_await loop_.run(*this, lane_);
  }
  co_await try_neighbours();
}

// An integer that trades off against the reals can only move once those are solved for again.
Task<> TableSearches::try_neighbours() {
  const Domain& domain = problem_.domain();
  const Reply best = {.value = problem_.archive().best_value(),
                      .evaluation = problem_.archive().best()};
  if (best.value == infinity || domain.real_dimension() == 0 ||
      domain.real_dimension() == domain.dimension()) {
    co_return;
  }
  const Evaluator evaluator(problem_, lane_);
  Incumbent incumbent(evaluator, best, Accuracy::widest * domain.core());
  for (bool has_moved = true; has_moved;) {
    has_moved = co_await step_integers(incumbent, same_sum * best.value, RealsOf::fit);
  }
  if (incumbent.reply().evaluation == best.evaluation) co_return;
  resumption_ = SearchStart{
      .reply = incumbent.reply(), .step = incumbent.step(), .is_guess = true, .must_finish = true};
  co_await loop_.run(*this, lane_);
}

// Whether a suspended search is no further from a row than the row's curvature explains.
bool TableSearches::heads_for(Id entry, Id row) const {
  // The floor of a valley is no parabola, and the bound holds for each parameter on its own.
  constexpr double slack = 4;
  const Entry& end = registry_.list()[entry];
  const double sum = registry_.rows().value_of(row);
  const Matrix& covariance = registry_.rows().at(row).part<OfFit>().covariance;
  if (end.value < sum - registry_.rows().tolerance_of(row) || covariance.size() == 0) return false;
  const View here = problem_.archive().x(end.evaluation);
  const View there = problem_.archive().x(registry_.rows().evaluation_of(row));
  const double rise = end.value - sum + same_sum * sum;
  for (Index number = 0; std::cmp_less(number, problem_.domain().dimension()); ++number) {
    const std::size_t variable = problem_.domain().variable(number);
    const double variance = number < covariance.rows() ? covariance(number, number) : 0;
    const double reach =
        std::isnan(variance)
            ? square(Accuracy::widest * problem_.domain().axis(number).slope(there[variable]))
            : slack * variance * rise;
    if (square(here[variable] - there[variable]) > reach) return false;
  }
  return true;
}

// The lowest suspended search that may end as the best fit, or as a rival.
Id TableSearches::next_to_finish() const {
  const double top =
      (1 + left_to_gain) * rival_threshold(problem_, problem_.archive().best_value());
  Id lowest = no_id;
  for (const Id entry : registry_.list().unclaimed_centres()) {
    const double value = registry_.list()[entry].value;
    if (value > (lowest == no_id ? top : registry_.list()[lowest].value) ||
        std::ranges::count(resumed_, entry) > 0) {
      continue;
    }
    const auto is_its_end = [&](Id row) { return heads_for(entry, row); };
    if (std::ranges::none_of(registry_.rows().ranking(), is_its_end)) lowest = entry;
  }
  return lowest;
}

// The first search gets its row at once, so that later ones can merge with that.
Task<Proposal> TableSearches::propose(Lane& lane) {
  if (resumption_) co_return resumption_;
  submit_user_point(problem_, lane, next_);
  const Reply reply = co_await lane.next();
  const bool is_first = endpoints_.empty() && reply.value < infinity;
  if (is_first) problem_.calibrate({reply.evaluation});
  co_return SearchStart{.reply = reply,
                        .step = tuning_.restart_step * problem_.domain().core(),
                        .is_guess = true,
                        .must_finish = is_first};
}

}  // namespace glods::detail
