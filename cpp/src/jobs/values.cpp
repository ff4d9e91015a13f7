// The minimisers of one number. Its answers are the defaults of every job.
#include "jobs/jobs.hpp"
#include "jobs/user_units.hpp"
#include "methods/last_look.hpp"
#include "methods/method.hpp"
#include "methods/open_ends.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {

Kind Job::first_method(const Evaluator& evaluator) const {
  const bool has_slopes = evaluator.domain.real_dimension() > 0 && evaluator.has_gradients();
  return has_slopes ? Kind::gradient : Kind::smooth;
}

void Job::add_explorers(Explorers& explorers) const {
  const Problem& problem = explorers.problem();
  const bool wants_best = !problem.tuning().lists_every_row;
  explorers.add_restarts();
  explorers.add_hops();
  if (!takes_samples(problem)) {
    explorers.add_if(explorers.has_restarts(), make_cubes);
    return;
  }
  explorers.add_outliers();
  if (!wants_best && explorers.has_restarts() && can_forecast(problem)) explorers.add_forecasts();
  explorers.add_if(wants_best && problem.settings().scans, make_scans);
  explorers.add_if(wants_best && problem.settings().population, make_trends);
  explorers.add_funnels();
}

Task<bool> Job::last_look(Incumbent& incumbent, Row& row) const {
  bool holds = co_await holds_on_lattice(incumbent, row);
  if (holds) holds = co_await look_around(incumbent, row);
  if (!holds || row.standing == Standing::miss) co_return holds;
  if (!has_reals(incumbent)) row.shape = Shape::flat;
  co_await check_open_ends(incumbent, row);
  co_return true;
}

Task<bool> Job::look_around(Incumbent& incumbent, Row& row) const {
  if (!has_reals(incumbent) || !is_listed(row)) co_return true;
  co_return co_await has_no_way_down(incumbent, row);
}

std::unique_ptr<Sameness> Job::make_sameness(RowTable& rows, Floors& floors,
                                             HillValley& hill_valley) const {
  return make_probing_sameness(rows, floors, hill_valley);
}

// The row moves onto it, so that the two agree.
void Job::absorb_best(Registry& registry) const {
  if (registry.settle_best_in_noise()) return;
  const Id entry = registry.settle_best_beside_row();
  if (entry != no_id) registry.move_to_best(entry);
}

std::string Job::noun(bool maximizes) const { return maximizes ? "maximiser" : "minimiser"; }

bool Job::stands_for_best(const Registry& registry, const Row& row, double value,
                          double lowest_entry) const {
  const Problem& problem = registry.problem();
  const double best = problem.archive().best_value();
  // A better point that is in no search was either turned down by the list, or is still waiting.
  const bool is_settled = problem.settings().preset == Preset::paper || registry.is_best_settled();
  // Under noise, a row's tolerance may be as little as a quarter of the margin.
  constexpr double tolerances_in_margin = 4;
  const double tie =
      row.noise_radius.size() > 0 ? tolerances_in_margin * row.tolerance : tie_of(row.tolerance);
  const Noise noise = problem.noise_at(problem.archive().best());
  const bool is_led = lowest_entry < value - noise.luck(value);
  const bool is_beaten = value > best + noise.luck(best) + tie;
  return !is_beaten || (is_settled && !is_led);
}

Point Job::error_of(const Problem& problem, const Row& row, View x) const {
  return user_lengths(problem.domain(), row.error, x);
}

double Job::noise_at_best(const Problem& problem) const {
  return problem.noise_at(problem.archive().best()).deviation(problem.archive().best_value());
}

const char* Job::remark_on_rows(const Registry& registry) const {
  // Fewer repeats than these, or than one row in that many, may be chance.
  constexpr std::size_t least_repeats = 5;
  constexpr std::size_t rows_per_repeat = 3;
  const Problem& problem = registry.problem();
  if (problem.symmetry().any()) return "";
  const std::span rows =
      std::span(registry.rows().ranking()).first(registry.window().wanted_rows());
  std::size_t repeats = 0;
  for (std::size_t row = 1; row < rows.size(); ++row) {
    const double rise = registry.list()[rows[row]].value - registry.list()[rows[row - 1]].value;
    const Row& known = registry.rows().at(rows[row]);
    repeats += known.noise_radius.size() == 0 && rise <= Accuracy::span * known.tolerance ? 1 : 0;
  }
  if (repeats < least_repeats || rows_per_repeat * repeats < rows.size()) return "";
  return " Many rows share a value. If they are copies under a symmetry, give interchangeable or "
         "fingerprint, and each is searched for and listed once.";
}

const char* Job::remark_without_row() const { return " The best point has not converged."; }

const char* Job::remark_if_infeasible() const {
  return "No feasible point was found. Check the constraints, or give a feasible x0.";
}

void Job::report_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                     Result& result) const {
  if (!with_matrices) return;
  result.hessl.push_back(
      in_user_order(user_hessian(problem, row, evaluation), problem.domain(), not_a_number));
}

const Job& values_job() {
  static const Job job;
  return job;
}

}  // namespace glods::detail
