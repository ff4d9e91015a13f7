#include "jobs/fit_errors.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/user_units.hpp"

namespace glods::detail {
namespace {

// A group is fitted exactly if its level has fallen by the first factor since the first points, and
// that fixes some parameter to the second part of its size. Either alone may be down to the units.
constexpr double vanishing_level = 1e-6;
constexpr double vanishing_error = 1e-7;

bool has_vanishing_error(const Result& result) {
  for (std::size_t index = 0; index < result.standard_errors.size(); ++index) {
    const double error = result.standard_errors[index];
    if (std::isnan(error)) return true;
    if (error > 0 && error < vanishing_error * std::abs(result.x[index])) return true;
  }
  return result.standard_errors.empty();
}

// What the sum of squares at a row makes of its unit covariance.
Matrix covariance_at(const Problem& problem, const Row& row, double misfit) {
  const Matrix& unit = row.part<OfFit>().covariance;
  if (problem.settings().has_unit_variance) return unit;
  const auto spare = static_cast<double>(degrees_of_freedom(problem));
  return unit.unaryExpr([&](double entry) {
    return entry == 0 || std::isnan(entry) ? entry
           : spare > 0 && entry < infinity ? entry * misfit / spare
                                           : infinity;
  });
}

Point standard_errors_of(const Matrix& covariance, const Domain& domain) {
  Point errors(domain.user_dimension());
  for (Index axis = 0; std::cmp_less(axis, domain.real_dimension()); ++axis) {
    errors[domain.variable(axis)] =
        covariance.size() > 0 ? std::sqrt(covariance(axis, axis)) : not_a_number;
  }
  return errors;
}

// The axes along which the error is wider than the whole range, though the Jacobian has full rank.
std::vector<Index> vague_axes(const Problem& problem, const Matrix& covariance) {
  std::vector<Index> axes;
  for (Index number = 0; number < covariance.rows(); ++number) {
    const Interval range = problem.domain().axis(number).given();
    if (covariance(number, number) < infinity &&
        std::sqrt(covariance(number, number)) > range.upper - range.lower) {
      axes.push_back(number);
    }
  }
  return axes;
}

// Gauss and Newton's, from the covariance.
Matrix hessian_at(const Problem& problem, const Row& row, Id evaluation) {
  if (lacks_covariance(row)) return user_hessian(problem, row, evaluation);
  const auto& fit = row.part<OfFit>();
  // With noise groups, f is N/2 times the logarithm of the sum of squares.
  const double factor =
      problem.settings().groups.any()
          ? static_cast<double>(problem.outputs().length()) / problem.archive().returned(evaluation)
          : 2;
  std::vector<Index> free;
  for (Index axis = 0; axis < fit.covariance.rows(); ++axis) {
    if (std::ranges::count(fit.held, axis) == 0) free.push_back(axis);
  }
  const Matrix covariance = fit.covariance(free, free);
  Matrix hessian = Matrix::Constant(fit.covariance.rows(), fit.covariance.rows(), not_a_number);
  if (!covariance.allFinite() || fit.is_limited || problem.domain().has_equalities()) {
    return hessian;
  }
  const Vector sizes = covariance.diagonal().cwiseSqrt().cwiseInverse();
  hessian(free, free) = factor * sizes.asDiagonal() *
                        inverse_of(sizes.asDiagonal() * covariance * sizes.asDiagonal()) *
                        sizes.asDiagonal();
  return hessian;
}

std::string remark_on_fit(const OfFit& fit, const std::vector<Index>& vague_axes,
                          const Problem& problem) {
  std::string open;
  std::string held;
  std::string wrong;
  for (Index number = 0; number < fit.covariance.rows(); ++number) {
    const double variance = fit.covariance(number, number);
    if (variance < infinity && std::ranges::count(vague_axes, number) == 0) continue;
    std::string& names = !std::isnan(variance)                      ? open
                         : std::ranges::count(fit.held, number) > 0 ? held
                                                                    : wrong;
    names += (names.empty() ? "" : ", ") + problem.domain().axis(number).name();
  }
  const bool is_one =
      (fit.covariance.diagonal().array() == infinity).count() + std::ssize(vague_axes) == 1;
  std::string remark;
  if (!open.empty()) {
    remark +=
        " The data do not determine " + open + (is_one ? "." : ", or only combinations of them.");
  }
  if (!held.empty()) {
    remark += " A bound or constraint holds " + held + ", so no standard error applies there.";
  }
  if (!wrong.empty()) {
    remark += " The sum of squares is far from a parabola along " + wrong +
              ", as at a jump, so a standard error would mislead.";
  }
  if (!held.empty() || !wrong.empty()) remark += " Use confidence_intervals.";
  if (fit.is_sketched && open.empty()) {
    remark +=
        " The fit comes from a log, which holds only sketches of so many residuals, so stderr is "
        "good to about 10%. Call again with x0 at x, and no checkpoint, for exact errors.";
  }
  return remark;
}

}  // namespace

std::int64_t degrees_of_freedom(const Problem& problem) {
  return static_cast<std::int64_t>(problem.outputs().length()) - problem.settings().freedom;
}

std::vector<Point> unit_covariance(const Registry& registry, View x) {
  const Problem& problem = registry.problem();
  for (const auto& [entry, row] : registry.rows()) {
    if (!lacks_covariance(row) &&
        std::ranges::equal(problem.archive().x(registry.list()[entry].evaluation), x)) {
      return in_user_order(row.part<OfFit>().covariance, problem.domain(), 0);
    }
  }
  return {x.size(), Point(x.size(), infinity)};
}

Point standard_errors_at(const Problem& problem, const Row& row, Id evaluation) {
  return standard_errors_of(covariance_at(problem, row, problem.archive().returned(evaluation)),
                            problem.domain());
}

void add_errors_of_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                       Result& result) {
  const Domain& domain = problem.domain();
  const Matrix covariance = covariance_at(problem, row, problem.archive().returned(evaluation));
  if (result.flat.back() == 0 && !vague_axes(problem, covariance).empty()) result.flat.back() = 1;
  result.row_errors.push_back(standard_errors_of(covariance, domain));
  if (!with_matrices) return;
  result.hessl.push_back(in_user_order(hessian_at(problem, row, evaluation), domain, not_a_number));
  result.covl.push_back(
      in_user_order(covariance, domain, covariance.size() > 0 ? 0 : not_a_number));
}

void add_errors_of_best(const Problem& problem, const Row& row, Result& result) {
  const Matrix covariance = covariance_at(problem, row, problem.settings().inward(result.fun));
  result.cov = in_user_order(covariance, problem.domain(), 0);
  result.standard_errors = standard_errors_of(covariance, problem.domain());
  result.message += remark_on_fit(row.part<OfFit>(), vague_axes(problem, covariance), problem);
}

void add_noise_levels(const Problem& problem, Result& result) {
  const NoiseGroups& groups = problem.settings().groups;
  if (!groups.any() || result.residuals.empty()) return;
  const Vector levels = groups.levels(result.residuals);
  for (Index group = 0; group < levels.size(); ++group) {
    result.sigma[groups.labels()[group]] = levels[group];
    const bool is_small = std::ranges::count(groups.groups(), group) <= problem.settings().freedom;
    const bool is_exact =
        levels[group] <= vanishing_level * problem.outputs().least_early_levels()[group] &&
        has_vanishing_error(result);
    if (!is_exact && !is_small) continue;
    result.success = result.success && !is_exact;
    result.message +=
        " The noise group '" + groups.labels()[group] +
        (is_exact
             ? "' can be fitted exactly, so"
             : "' has no more residuals than there are parameters. If those can fit it exactly,") +
        " the likelihood is unbounded. Give it more data, or merge it with another.";
  }
}

}  // namespace glods::detail
