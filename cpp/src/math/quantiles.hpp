#pragma once

#include <cstdint>

namespace glods::detail {

// The quantile of chi-square with one degree of freedom, and that of F with one and `freedom`.
double chi_square_quantile(double level);
double f_quantile(double level, std::int64_t freedom);

// The 95% point of chi-square, by the formula of Wilson and Hilferty (1931).
double chi_square_95(double freedom);

}  // namespace glods::detail
