// The distinct ends of the user's own solver, which makes a whole descent in each evaluation.
#include "jobs/jobs.hpp"
#include "methods/method.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {
namespace {

class RelaxedJob final : public Job {
 public:
  RelaxedJob() {
    may_probe = may_defer_checks = may_change_scales = false;
    screens_starts = may_forecast = measures_hessians = tries_origin = false;
    constexpr int after_the_kinds_of_returns = 4;
    stored_number = after_the_kinds_of_returns;
  }

  // The budget is shared out in whole descents, and each end is a row at no further cost.
  void tune(Tuning& tuning) const override {
    tuning.lists_every_row = true;
    tuning.entry_cost = tuning.restart_weight = tuning.reward = 1;
    tuning.patience = least_uniform_starts;
  }

  // A survey would cost a descent for each point, so decades are taken for what they mostly mean.
  [[nodiscard]] std::optional<Warps> guess_warps(const Domain& domain) const override {
    Warps warps = domain.warps();
    for (std::size_t number = 0; number < warps.size(); ++number) {
      const Axis& axis = domain.axis(number);
      const auto [lower, upper] = axis.range();
      if (axis.may_be_warped() && axis.is_vast() && !axis.is_open() && (lower > 0 || upper < 0)) {
        warps[number] = {.kind = Warp::Kind::logarithmic, .scale = std::copysign(1.0, lower)};
      }
    }
    return warps;
  }

  [[nodiscard]] std::int64_t simplex_size(std::int64_t /*freedom*/) const override { return 1; }

  [[nodiscard]] Kind first_method(const Evaluator& /*evaluator*/) const override {
    return Kind::external;
  }

  // The others choose among several points, and here each would cost a descent.
  void add_explorers(Explorers& explorers) const override { explorers.add_descents(); }

  Task<bool> last_look(Incumbent& /*incumbent*/, Row& /*row*/) const override { co_return true; }

  [[nodiscard]] std::unique_ptr<Sameness> make_sameness(
      RowTable& rows, Floors& /*floors*/, HillValley& /*hill_valley*/) const override {
    return make_repeating_sameness(rows);
  }

  void absorb_best(Registry& /*registry*/) const override {}

  [[nodiscard]] bool stands_for_best(const Registry& registry, const Row& row, double value,
                                     double lowest_entry) const override {
    const Problem& problem = registry.problem();
    const double scatter = std::max(row.tolerance, problem.noise().scatter().rise);
    return value <= problem.archive().best_value() + scatter ||
           Job::stands_for_best(registry, row, value, lowest_entry);
  }

  [[nodiscard]] Point error_of(const Problem& /*problem*/, const Row& row,
                               View /*x*/) const override {
    return row.part<OfEnd>().scatter;
  }

  void report_row(const Problem& /*problem*/, const Row& /*row*/, Id /*evaluation*/,
                  bool /*with_matrices*/, Result& /*result*/) const override {}

  void report(const Registry& registry, const Row* best, Result& result) const override {
    const Problem& problem = registry.problem();
    result.relaxed = true;
    // The best evaluation may be another end in the first row, and lower by the solver's scatter.
    if (best != nullptr && !result.xl.empty()) {
      result.x = result.xl.front();
      result.fun = result.funl.front();
    }
    result.message +=
        " The rows are the ends of the objective's own solver: glods did not verify them.";
    if (problem.archive().best() != no_id && result.x.size() == problem.domain().user_dimension()) {
      result.maxcv = problem.domain().constraints().violation(result.x);
    }
  }
};

}  // namespace

const Job& relaxed_job() {
  static const RelaxedJob job;
  return job;
}

}  // namespace glods::detail
