// The zeros of a system of equations.
#include <algorithm>

#include "jobs/jobs.hpp"
#include "jobs/user_units.hpp"
#include "jobs/vector_job.hpp"
#include "methods/last_look.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {
namespace {

class RootsJob final : public VectorJob {
 public:
  RootsJob() : VectorJob(Kind::roots, {.has_sharp_errors = true, .has_values = false}) {
    vanishes = true;
    may_defer_checks = false;
    stored_number = 1 + static_cast<int>(Returns::equations);
  }

  // More points than variables show whether the equations are stiff.
  [[nodiscard]] std::int64_t survey_size(std::int64_t freedom) const override {
    return std::max(VectorJob::survey_size(freedom), freedom + 2);
  }

  void add_explorers(Explorers& explorers) const override {
    const Problem& problem = explorers.problem();
    const Domain& domain = problem.domain();
    explorers.add_restarts();
    explorers.add_hops();
    explorers.add_outliers();
    explorers.add_if(problem.settings().hops, make_root_pairs);
    explorers.add_if(
        problem.outputs().length() == 1 && domain.dimension() == 1 && domain.real_dimension() == 1,
        make_brackets);
  }

  [[nodiscard]] std::string noun(bool /*maximizes*/) const override { return "root"; }

  // Every root is as good as the best point, and shares its value.
  [[nodiscard]] bool stands_for_best(const Registry& /*registry*/, const Row& /*row*/,
                                     double /*value*/, double /*lowest_entry*/) const override {
    return true;
  }
  [[nodiscard]] const char* remark_on_rows(const Registry& /*registry*/) const override {
    return "";
  }

  // That of the sum as it was returned, and not in the equations' own scales.
  [[nodiscard]] double noise_at_best(const Problem& problem) const override {
    if (problem.noise().is_given()) return problem.noise().given();
    const Index length = problem.outputs().scales().size();
    return problem.noise_at(problem.archive().best())
        .of_outputs(problem.archive().best_value(), length)[length];
  }

  [[nodiscard]] const char* remark_without_row() const override {
    return " No root was found: x is the nearest miss.";
  }

  // The Hessian of a scaled sum of squares would mean nothing to the user.
  void report_row(const Problem& problem, const Row& /*row*/, Id /*evaluation*/, bool with_matrices,
                  Result& result) const override {
    if (!with_matrices) return;
    result.hessl.push_back(in_user_order(Matrix(), problem.domain(), not_a_number));
  }

  void report(const Registry& registry, const Row* /*best*/, Result& result) const override {
    result.residuals = registry.problem().outputs().best();
    const auto is_level = [](const auto& pair) { return pair.second.is_level; };
    if (std::ranges::none_of(registry.rows(), is_level)) return;
    result.message +=
        " Some roots are not isolated: such a row stands for a whole curve or surface of roots.";
  }

 protected:
  Task<bool> look_around(Incumbent& incumbent, Row& row) const override {
    if (!has_reals(incumbent)) co_return co_await VectorJob::look_around(incumbent, row);
    look_closely(incumbent);
    if (!is_listed(row)) co_return true;
    const bool is_root = co_await grows_as_from_root(incumbent, row);
    if (!is_root) row = miss(incumbent);
    co_return true;
  }
};

}  // namespace

const Job& roots_job() {
  static const RootsJob job;
  return job;
}

}  // namespace glods::detail
