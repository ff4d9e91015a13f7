#pragma once

#include <algorithm>
#include <vector>

#include "problem/blackbox.hpp"

namespace glods::detail {

// A function with what one run asks of it: the budget, the points that the user has brought, and
// its part in a study. It knows nothing of searches or minimisers. All may read it. Its settings
// and evaluations change only in the ways that it names.
class Problem : public Blackbox {
 public:
  using Blackbox::Blackbox;

  // See question.hpp.
  const Point& question() const;  // NOLINT(modernize-use-nodiscard)

  // Those that came from the user do not count.
  [[nodiscard]] std::int64_t evaluations() const { return archive_.size() - std::ssize(known_); }
  [[nodiscard]] const std::vector<Id>& known() const { return known_; }
  [[nodiscard]] bool is_known(Id evaluation) const {
    return std::ranges::binary_search(known_, evaluation);
  }
  // After this many evaluations, the run only finishes the searches that it has begun.
  [[nodiscard]] std::int64_t allowance() const { return allowance_; }

  // A point outside the constraints, which has no part in the run.
  void record_infeasible(View x, double value);
  void mark_last_as_known() { known_.push_back(archive_.size() - 1); }

  void set_budget(std::optional<std::int64_t> maxfev, std::optional<std::int64_t> cap);
  void set_maxtime(double seconds) { settings_.maxtime = seconds; }
  void set_allowance(std::int64_t evaluations) { allowance_ = evaluations; }

  // For studies, which are made of many runs on slices.
  void begin_study(std::optional<std::int64_t> maxfev);
  // Starts from the scales and the noise of the whole. A `pull` is one more, exact, residual.
  void begin_slice(const Problem& whole, bool has_pull, bool describes_rows);
  // For a few steps, which would not repay the search for linear axes.
  void assume_no_linear_axes();
  void take_scales_of(const Problem& slice);
  void take_noise_of(const Problem& slice) { noise_map_ = slice.noise_map_; }
  // The residuals are divided by their known noise.
  void assume_unit_variance() { settings_.has_unit_variance = true; }

 private:
  std::vector<Id> known_;
  std::int64_t allowance_ = most_evaluations;
  mutable Point question_;
};

// An all-clear needs at least this many uniform starts. A basin of a fifth of the box then escapes
// with a chance below exp(-4).
inline constexpr double least_uniform_starts = 20;

// Whether it is a search for the best row that may end before its budget does.
inline bool may_stop_early(const Problem& problem) {
  return problem.job().may_stop_early && !problem.settings().maxfev_given &&
         !problem.tuning().lists_every_row;
}

// Whether one model of all evaluations can serve the searches.
inline bool can_forecast(const Problem& problem) {
  const Domain& domain = problem.domain();
  return problem.settings().model && problem.job().may_forecast && !has_gradients(problem) &&
         !domain.constrained() && domain.real_dimension() == domain.dimension() &&
         domain.dimension() <= Forecast::most_variables &&
         problem.archive().size() <= Forecast::most_evaluations;
}

// The unit in which evaluations are shared out: n + 1, or a few steps where each has derivatives.
inline std::int64_t simplex_size(const Problem& problem) {
  constexpr std::int64_t few_steps = 5;
  const std::int64_t size = problem.job().simplex_size(problem.settings().freedom);
  return has_gradients(problem) ? std::min(size, few_steps) : size;
}

}  // namespace glods::detail
