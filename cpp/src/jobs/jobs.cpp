#include "jobs/jobs.hpp"

#include <cmath>

#include "problem/ends_of_descents.hpp"

namespace glods::detail {
namespace {

void forbid_output(bool is_given, const char* message) {
  if (is_given) throw std::invalid_argument(message);
}

}  // namespace

const Job& job_for(const Options& options) {
  if (options.returns == Returns::residuals) return fit_job();
  if (options.returns == Returns::equations) return roots_job();
  return options.saddles ? saddles_job() : values_job();
}

const Job& job_shown_by(const Output& output, const Blackbox& blackbox) {
  if (&blackbox.job() != &values_job()) return blackbox.job();
  if (output.length > 0) return design_job();
  // An end that breaks a constraint counts as a failure, which shows nothing.
  const Point end = settled_end(blackbox.domain(), output.end);
  const bool has_end =
      !end.empty() && is_feasible_end(blackbox.domain(), end, blackbox.outputs().ctol());
  return has_end ? relaxed_job() : blackbox.job();
}

void check_output(const Output& output, const Blackbox& blackbox, bool has_had_plain_values) {
  const Job& job = blackbox.job();
  const bool is_paper = blackbox.settings().preset == Preset::paper;
  const bool has_end = !output.end.empty();
  const bool has_new_constraints = output.length > 0 && !job.has_vector;
  const std::size_t size = blackbox.domain().user_dimension();
  forbid_output(output.length > 0 && is_paper,
                "the preset 'paper' cannot take an Outcome with constraints: use 'best' or 'all'");
  forbid_output(has_new_constraints && has_had_plain_values,
                "the objective returned constraints, but before it returned none: the numbers must "
                "not change");
  forbid_output(has_new_constraints && blackbox.derivatives().are_given(),
                "jac cannot be combined with an Outcome that has constraints");
  forbid_output(!output.derivatives.empty() &&
                    output.derivatives.size() != (output.entries.size() + 1) * size,
                "the derivatives are not of the size of the outputs and variables");
  forbid_output(
      &job == &saddles_job() && (output.length > 0 || has_end),
      "find_saddles needs plain values: it cannot take constraints or the ends of descents");
  forbid_output(has_end ? has_had_plain_values || job.has_vector
                        : !job.may_probe && std::isfinite(output.value),
                "the objective must return the end of a descent at every point, or at none");
  forbid_output(has_end && (is_paper || blackbox.derivatives().are_used()),
                "the end of a descent cannot be combined with jac or the preset 'paper'");
  forbid_output(has_end && blackbox.symmetry().has_blocks() && output.end.size() != size,
                "interchangeable needs ends with one number for each variable: give a fingerprint");
  blackbox.outputs().check(output);
}

}  // namespace glods::detail
