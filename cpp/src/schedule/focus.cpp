#include "schedule/focus.hpp"

#include <algorithm>
#include <array>

namespace glods::detail {
namespace {

constexpr double stride = 4;
// An axis is focused if its features end within this part of it.
constexpr double small_extent = 0.08;
// Some rays look like that by chance, the more so on a rugged function. So if another axis has
// features all along, the part must be smaller.
constexpr double lone_extent = 0.01;
constexpr double lone_rugged_extent = 1e-3;
// A ray ends its features some strides after it has passed them.
constexpr double extent_per_scale = 12;
// A smaller rise, in margins, shows no power.
constexpr double clear_of_noise = 10;
// A feature changes the power by this much. One that rises from beyond a quartic's is exponential
// growth.
constexpr double change_of_power = 0.3;
constexpr double steepest_power = 4;
// A ray starts where its steps are resolved, and has enough strides to cross 24 decades.
constexpr double resolved_bits = 1e3 * epsilon;
constexpr std::size_t most_ray_strides = 40;
// A function whose features fill the box changes its curvature by less across a usual stencil.
constexpr double usual_skew = 5e-4;
constexpr double usual_stencil = 3.2e-5;
// A focus must leave six digits of its centre to work with.
constexpr double finest_scale = 1e6 * epsilon;

// The rises of f at distances that grow by the stride, along one axis, in the user's units.
struct Ray {
  // Where f starts to follow one power of the distance, or zero if it does so throughout.
  [[nodiscard]] double extent(double margin) const {
    // Rounded values are level at first, and their stairs are no features.
    const auto stair = std::ranges::find_if(rises, [](double rise) { return rise != 0; });
    if (stair != rises.begin() && stair != rises.end()) margin = std::max(margin, std::abs(*stair));
    const auto power = [&](std::size_t step) {
      return std::log(rises[step] / rises[step - 1]) / std::log(stride);
    };
    for (std::size_t step = rises.size(); step-- > 2;) {
      if (rises[step] == infinity) continue;
      if (rises[step] < rises[step - 1] - margin || rises[step] < -margin) {
        return distances[step] * stride;
      }
      if (rises[step - 2] <= clear_of_noise * margin) continue;
      const double change = power(step) - power(step - 1);
      // Exponential growth has no power, and no features either.
      if (change < -change_of_power ||
          (change > change_of_power && power(step - 1) < steepest_power)) {
        return distances[step];
      }
    }
    return 0;
  }

  [[nodiscard]] double rise_at(double distance) const {
    const auto step = std::ranges::upper_bound(distances, distance) - distances.begin();
    return step > 0 && rises[step - 1] < infinity ? rises[step - 1] : 0;
  }

  [[nodiscard]] double distance_to(double rise) const {
    const auto found = std::ranges::find_if(rises, [&](double own) { return own > rise; });
    return found == rises.end() ? infinity : distances[found - rises.begin()];
  }

  std::vector<double> distances;
  std::vector<double> rises;
};

Task<Ray> cast_ray(Incumbent& incumbent, std::size_t number, double sign) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Axis& axis = evaluator.domain.axis(number);
  const View origin = evaluator.x(incumbent.reply().evaluation);
  const double start = origin[axis.variable()];
  Point x(origin.begin(), origin.end());
  Ray ray;
  double distance =
      std::max(incumbent.accuracy().stencil() * axis.slope(start), resolved_bits * std::abs(start));
  while (distance > 0 && ray.distances.size() < most_ray_strides) {
    x[axis.variable()] = start + sign * distance;
    if (x[axis.variable()] < axis.range().lower || x[axis.variable()] > axis.range().upper) break;
    ray.distances.push_back(distance);
    incumbent.lane().submit_user_point(x);
    distance *= stride;
  }
  for (std::size_t count = ray.distances.size(); count > 0; --count) {
    const Reply reply = co_await incumbent.lane().next();
    ray.rises.push_back(reply.value - incumbent.value());
  }
  co_return ray;
}

// Whether an open axis has its minimiser far outside the part that it was centred on.
bool has_strayed(const Problem& problem, const Row& row, const Axis& axis, double x) {
  // A point of a level floor may lie anywhere along it.
  if (row.is_level && problem.job().has_unwarped_rows) return false;
  // Where all are wanted, its neighbours must be in the core too.
  constexpr double edge_of_core = 3;
  constexpr double far_outside = 30;
  const double reach =
      problem.tuning().lists_every_row && problem.scaling().is_first() ? edge_of_core : far_outside;
  return axis.is_open() && axis.may_be_warped() &&
         std::abs(x - axis.warp().centre) > reach * axis.warp().scale;
}

// How far the known minimisers lie from a centre along one axis, in the user's units.
double span_of_rows(const Registry& registry, const Axis& axis, double centre) {
  double span = 0;
  for (const auto& [entry, row] : registry.rows()) {
    if (!is_listed(row) || row.is_level) continue;
    const View x = registry.problem().archive().x(registry.list()[entry].evaluation);
    span = std::max(span, std::abs(x[axis.variable()] - centre));
  }
  return span;
}

double greatest_extent(Shape shape, bool has_broad_axis) {
  if (!has_broad_axis) return small_extent;
  return shape == Shape::irregular ? lone_rugged_extent : lone_extent;
}

}  // namespace

bool suggests_other_scale(const Problem& problem, const Incumbent& incumbent, const Row& row,
                          const Matrix& hessian) {
  const Standing standing = row.standing;
  const std::int64_t left = problem.settings().maxfev - problem.evaluations();
  // In units of n + 1. A look and the searches after it need that much.
  constexpr std::int64_t least_left = 100;
  if (!problem.scaling().may_look() || standing == Standing::runaway ||
      left < least_left * simplex_size(problem)) {
    return false;
  }
  const View x = problem.archive().x(incumbent.reply().evaluation);
  // Along a range that is far too wide, f rises so steeply that no test sees the other variables.
  const bool is_lopsided =
      problem.tuning().lists_every_row && hessian.size() > 0 && (row.flat == 0 || row.is_level) &&
      hessian.diagonal().maxCoeff() * square(lone_extent) > std::abs(hessian.diagonal().minCoeff());
  return incumbent.zoom() < 1 || is_lopsided ||
         row.skew > usual_skew * incumbent.accuracy().stencil() / usual_stencil ||
         std::ranges::any_of(problem.domain().axes(), [&](const Axis& axis) {
           return has_strayed(problem, row, axis, x[axis.variable()]);
         });
}

Task<> focus_on(const Registry& registry, Incumbent& incumbent, const Row& row) {
  Problem& problem = registry.problem();
  const std::size_t reals = problem.domain().real_dimension();
  const double margin = incumbent.margin().width;
  std::vector<std::array<Ray, 2>> rays(reals);
  std::vector<double> extents(reals);
  double typical_rise = 0;
  for (std::size_t number = 0; number < reals; ++number) {
    // An axis that cannot be warped may still be the only one that shows how much f changes.
    for (const std::size_t side : {0, 1}) {
      rays[number][side] = co_await cast_ray(incumbent, number, 1 - 2 * static_cast<double>(side));
      extents[number] = std::max(extents[number], rays[number][side].extent(margin));
    }
    for (const Ray& ray : rays[number]) {
      typical_rise = std::max(typical_rise, ray.rise_at(extents[number] / extent_per_scale));
    }
  }

  const View x = problem.archive().x(incumbent.reply().evaluation);
  const auto part_of = [&](std::size_t number, double extent) {
    const Axis& axis = problem.domain().axis(number);
    return extent / (axis.slope(x[axis.variable()]) * axis.core());
  };
  std::size_t small = 0;
  while (small < reals && part_of(small, extents[small]) < small_extent) ++small;
  const double limit = greatest_extent(row.shape, small < reals);
  std::vector<Warp> warps = problem.domain().warps();
  bool has_changed = false;
  for (std::size_t number = 0; number < reals; ++number) {
    const Axis& axis = problem.domain().axis(number);
    if (!axis.may_be_warped()) continue;
    const double centre = x[axis.variable()];
    double extent = extents[number];
    // An axis with no scale of its own takes the one at which f changes as much as on the others.
    if (extent == 0 && typical_rise > 0) {
      extent = extent_per_scale * std::min(rays[number][0].distance_to(typical_rise),
                                           rays[number][1].distance_to(typical_rise));
    }
    if (extent == 0 && row.standing == Standing::unresolved) {
      // The basin has not shown, so the focus closes in on a guess.
      constexpr double stencils_in_extent = 1e3;
      extent = stencils_in_extent * incumbent.accuracy().stencil() * axis.slope(centre);
    }
    if (extent > 0) {
      extent = std::max(extent, extent_per_scale * span_of_rows(registry, axis, centre));
    }
    const double least =
        problem.job().least_feature(row, static_cast<Index>(number)) * axis.slope(centre);
    const bool is_small = extent > least && part_of(number, extent) < limit;
    if (!is_small && !has_strayed(problem, row, axis, centre)) continue;
    const bool is_measured = is_small || (extent > least && problem.tuning().lists_every_row);
    const double scale =
        is_measured ? extent / extent_per_scale : std::abs(centre - axis.warp().centre) / 2;
    warps[number] = {.kind = Warp::Kind::focused,
                     .centre = centre,
                     .scale = std::max(scale, finest_scale * std::abs(centre))};
    has_changed = true;
  }
  problem.note_look_for_scale(has_changed);
  if (has_changed) problem.request_warps(std::move(warps));
}

void widen_to(Problem& problem, const Incumbent& incumbent) {
  const Domain& domain = problem.domain();
  const View x = incumbent.evaluator().x(incumbent.reply().evaluation);
  std::vector<Warp> warps = domain.warps();
  bool has_changed = false;
  for (std::size_t number = 0; number < warps.size(); ++number) {
    const Axis& axis = domain.axis(number);
    if (axis.is_open() || !axis.is_remote(incumbent.point()[static_cast<Index>(number)])) continue;
    Warp& warp = warps[number];
    warp.scale = std::abs(x[axis.variable()] - warp.centre);
    const auto [lower, upper] = axis.range();
    if (extent_per_scale * warp.scale > small_extent * (upper - lower)) warp = Warp();
    has_changed = true;
  }
  if (has_changed) problem.request_warps(std::move(warps));
}

}  // namespace glods::detail
