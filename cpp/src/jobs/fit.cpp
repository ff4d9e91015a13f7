// The minimisers of a sum of squared residuals, with their standard errors.
#include "jobs/fit_errors.hpp"
#include "jobs/jobs.hpp"
#include "jobs/vector_job.hpp"
#include "methods/last_look.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {
namespace {

class FitJob final : public VectorJob {
 public:
  FitJob() : VectorJob(Kind::fit, {.has_sharp_errors = true, .has_wide_errors = true}) {
    has_common_unit = finishes_guesses = may_stop_early = resurveys = true;
    may_defer_checks = false;
    stored_number = 1 + static_cast<int>(Returns::residuals);
  }

  void tune(Tuning& tuning) const override {
    VectorJob::tune(tuning);
    tuning.redraw_weight = tuning.refit_weight;
  }

  // Residuals need only their common scale.
  [[nodiscard]] std::int64_t survey_size(std::int64_t /*freedom*/) const override { return 2; }

  [[nodiscard]] double least_feature(const Row& row, Index axis) const override {
    constexpr double errors_of_rounding = 1e4;
    return errors_of_rounding * row.error[axis];
  }

  void add_explorers(Explorers& explorers) const override {
    explorers.add_restarts();
    explorers.add_relinking();
    explorers.add_hops(make_refits);
    explorers.add_outliers();
    explorers.add_funnels();
  }

  [[nodiscard]] bool is_complete(const Row& row) const override { return !lacks_covariance(row); }

  void report_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                  Result& result) const override {
    add_errors_of_row(problem, row, evaluation, with_matrices, result);
  }

  void report(const Registry& registry, const Row* best, Result& result) const override {
    const Problem& problem = registry.problem();
    const Outputs& outputs = problem.outputs();
    if (!outputs.plain_best().empty() || problem.settings().groups.any()) {
      result.residuals = outputs.plain_best();
    } else {
      result.residuals = outputs.best();
      problem.settings().loss.restore(result.residuals);
    }
    if (best != nullptr && !lacks_covariance(*best)) add_errors_of_best(problem, *best, result);
    add_noise_levels(problem, result);
  }

 protected:
  Task<bool> look_around(Incumbent& incumbent, Row& row) const override {
    const bool holds = co_await VectorJob::look_around(incumbent, row);
    if (holds && row.standing != Standing::miss && has_reals(incumbent) && lacks_covariance(row)) {
      co_await add_fit_statistics(incumbent, row);
    }
    co_return holds;
  }
};

}  // namespace

const Job& fit_job() {
  static const FitJob job;
  return job;
}

}  // namespace glods::detail
