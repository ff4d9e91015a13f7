#include "math/quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "math/basics.hpp"
#include "math/bisect.hpp"

namespace glods::detail {
namespace {

// The chance that Student's t lies within sqrt(freedom) tan(angle) of zero, which is a finite sum.
double student_mass(double angle, std::int64_t freedom) {
  const bool is_odd = freedom % 2 == 1;
  const double cosine = std::cos(angle);
  double term = is_odd ? cosine : 1;
  double sum = 0;
  for (std::int64_t power = freedom % 2; power <= freedom - 2; power += 2) {
    sum += term;
    term *= square(cosine) * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return is_odd ? 2 / std::numbers::pi * (angle + std::sin(angle) * sum) : std::sin(angle) * sum;
}

}  // namespace

double chi_square_quantile(double level) {
  constexpr double beyond_all_levels = 10;
  return 2 * square(bisect(0, beyond_all_levels, [&](double x) { return std::erf(x) >= level; }));
}

double chi_square_95(double freedom) {
  constexpr double normal_95 = 1.645;
  // The variance of the cube root of chi-square over its freedom.
  const double variance = 2 / (9 * freedom);
  const double root = 1 - variance + normal_95 * std::sqrt(variance);
  return freedom * square(root) * root;
}

double f_quantile(double level, std::int64_t freedom) {
  // Beyond this, it changes only in the fifth digit.
  constexpr std::int64_t most_freedom = 100'000;
  freedom = std::min(freedom, most_freedom);
  const double angle = bisect(0, std::numbers::pi / 2,
                              [&](double trial) { return student_mass(trial, freedom) >= level; });
  return static_cast<double>(freedom) * square(std::tan(angle));
}

}  // namespace glods::detail
