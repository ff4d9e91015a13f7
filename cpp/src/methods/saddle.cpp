#include "methods/saddle.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/gradient.hpp"

namespace glods::detail {

Task<std::optional<SaddlePoint>> verify_saddle(LocalQuadratic& model) {
  Incumbent& incumbent = model.incumbent();
  for (int round = 0; round < 6; ++round) {
    const bool is_measured = co_await model.measure(true);
    if (!is_measured) break;
    const Spectrum modes = model.modes();
    if (modes.values.size() == 0) break;
    const Vector slopes = modes.vectors.transpose() * model.gradient();
    const double steepest = modes.values.cwiseAbs().maxCoeff();
    const double level = model.level(modes);
    const auto is_level = (modes.values.array().abs() <= level).eval();
    const Vector newton = is_level.select(0, -slopes.cwiseQuotient(modes.values));
    if ((modes.values.array() < -level).count() != 1 || newton.norm() > Accuracy::widest) break;
    const bool is_there = newton.norm() <= model.resolution();
    if (newton.norm() > incumbent.accuracy().step() / 16) {
      const bool has_moved = co_await model.move(modes.vectors * newton);
      if (!has_moved) break;
    }
    // A curvature that passed for level may show itself once the gradient is smaller.
    if (!is_there || (is_level.any() && round == 0)) continue;
    const Vector level_slopes = is_level.select(slopes, 0);
    // Across a kink, differences give a curvature as large as they are short, which steps belie.
    const bool is_smooth = model.last_length() < model.resolution() || model.last_error() < 0.5;
    if (level_slopes.norm() > level * incumbent.accuracy().stencil() || !is_smooth) break;
    co_return SaddlePoint{
        .downhill = modes.vectors.col(0),
        .row = {.error = Vector::Constant(incumbent.point().size(), model.resolution()),
                .tolerance = value_slack(incumbent) + steepest * square(model.resolution()),
                .flat = is_level.count()}};
  }
  co_return std::nullopt;
}

}  // namespace glods::detail
