// The minimisers of a cost, under constraints that come from the same simulation.
#include "jobs/jobs.hpp"
#include "jobs/vector_job.hpp"
#include "methods/integer_neighbours.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {
namespace {

class DesignJob final : public VectorJob {
 public:
  DesignJob()
      : VectorJob(Kind::constrained, {.has_sharp_errors = true, .has_curved_limits = true}) {
    has_constraints = resurveys = measures_hessians = true;
  }

  void add_explorers(Explorers& explorers) const override {
    explorers.add_restarts();
    explorers.add_hops();
    explorers.add_outliers();
    explorers.add_funnels();
  }

  void absorb_best(Registry& registry) const override {
    if (!registry.settle_best_in_noise()) registry.settle_best_beside_row();
  }

  [[nodiscard]] const char* remark_if_infeasible() const override {
    return "No feasible point was found: x has the least violation, maxcv.";
  }

  void report_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                  Result& result) const override {
    Job::report_row(problem, row, evaluation, with_matrices, result);
    const Outputs& outputs = problem.outputs();
    const View entries = outputs.entries(evaluation);
    const Vector noise = problem.noise_at(evaluation)
                             .of_outputs(problem.archive().value(evaluation), std::ssize(entries));
    result.outcomes.push_back(outputs.outcome_of(result.funl.back(), entries));
    result.binding.push_back(outputs.binding(entries, noise));
  }

  void report(const Registry& registry, const Row* /*best*/, Result& result) const override {
    const Problem& problem = registry.problem();
    const Outputs& outputs = problem.outputs();
    result.maxcv = std::max(result.maxcv, outputs.violation(outputs.best(), false));
    if (!outputs.best().empty()) result.outcome = outputs.outcome_of(result.fun, outputs.best());
    result.form = outputs.form();
    for (Id id = 0; id < problem.archive().size() && !result.history.fun.empty(); ++id) {
      if (!problem.is_known(id)) result.feasible.push_back(outputs.is_feasible(id));
    }
  }

 protected:
  Task<bool> look_around(Incumbent& incumbent, Row& row) const override {
    const bool holds = co_await VectorJob::look_around(incumbent, row);
    if (!holds || !is_listed(row) || !has_reals(incumbent)) co_return holds;
    const bool has_moved = co_await step_integers(incumbent, row.tolerance, RealsOf::design);
    co_return !has_moved;
  }
};

}  // namespace

const Job& design_job() {
  static const DesignJob job;
  return job;
}

}  // namespace glods::detail
