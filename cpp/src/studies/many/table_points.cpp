#include "studies/many/table_points.hpp"

#include <algorithm>

#include "glods/sequences.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// Fits of one sign that differ by this factor are spread by their logarithms.
constexpr double spread_ratio = 10;

// A place in the range of the fits, once that is widened by half of itself each way. A few fits may
// happen to agree, so it is at least as wide as they are large.
double among(const Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>& fits, const Axis& axis,
             double unit) {
  const double least = fits.minCoeff();
  const double most = fits.maxCoeff();
  const auto [lower, upper] = axis.range();
  const bool is_one_sided = lower >= 0 || upper <= 0;
  if (least * most > 0 &&
      (axis.is_log() || (is_one_sided && std::max(most / least, least / most) > spread_ratio))) {
    const double reach = std::log(std::max({most / least, least / most, spread_ratio}));
    const double middle = std::copysign(std::sqrt(least * most), least);
    return std::clamp(middle * std::exp(reach * (2 * unit - 1)), lower, upper);
  }
  const double middle = (least + most) / 2;
  const double reach = std::max(most - least, fits.size() > 2 ? 0 : std::abs(middle));
  return std::lerp(std::max(middle - reach, lower), std::min(middle + reach, upper), unit);
}

}  // namespace

Matrix table_points(const ManyFits& fits, const std::vector<bool>& is_log, const Matrix& found,
                    Index count) {
  Options options = fits.options;
  options.variables.resize(fits.bounds.size());
  for (std::size_t variable = 0; variable < is_log.size(); ++variable) {
    options.variables[variable].log = options.variables[variable].log || is_log[variable];
  }
  if (found.cols() > 0) options.x0.emplace_back(found.col(0).begin(), found.col(0).end());
  const Domain domain(fits.bounds, options, true);
  Sobol sequence(std::max<std::size_t>(domain.dimension(), 1));
  Random random(options.rng);
  Vector shift(domain.dimension());
  for (double& part : shift) part = random.uniform();
  Matrix points(fits.bounds.size(), count + std::ssize(fits.options.x0));
  Vector point(domain.dimension());
  for (Index column = 0; column < count; ++column) {
    const Point& units = sequence.next();
    const bool fills_box = 2 * column < count || found.cols() == 0;
    for (Index number = 0; number < point.size(); ++number) {
      const Axis& axis = domain.axis(number);
      const double unit = std::fmod(units[number] + shift[number], 1);
      const bool is_plain = axis.is_periodic() || axis.is_choice() ||
                            (fills_box && !(axis.is_vast() && found.cols() > 0 && column % 2 == 0));
      point[number] =
          is_plain ? axis.sample(unit, Spread::guessed)
                   : axis.to_working(among(
                         found.row(static_cast<Index>(axis.variable())).transpose(), axis, unit));
    }
    make_admissible(domain, point);
    domain.to_user(view(point), {points.col(column).data(), fits.bounds.size()});
  }
  for (Index column = count; const Point& start : fits.options.x0) {
    points.col(column++) = as_vector(domain.settle(start, true));
  }
  return points;
}

}  // namespace glods::detail
