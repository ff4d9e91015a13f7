// The way down from a kink can be too narrow for any fixed directions, but a cloud learns it.
#include <algorithm>

#include "local/descent.hpp"
#include "local/inspection.hpp"
#include "local/swarm.hpp"

namespace glods::detail {
namespace {

constexpr double negligible = 1e-10;

// `scale` becomes the variation of f in the first cloud, unless it is already set.
Task<Ending> descend_by_swarm(Walker& walker, double spread, const double* bar, double& scale) {
  Run& run = walker.run();
  const auto reals = static_cast<Index>(run.domain.real_dimension());
  Swarm swarm(walker, reals, spread, Cloud::usual_population(reals) + 2);
  double first_variation = 0;
  Index last_gain = 0;
  do {
    const double before = walker.value();
    co_await swarm.advance();
    if (walker.value() < before) last_gain = swarm.generation();
    if (swarm.generation() - last_gain > 40 + 30 * reals) break;
    if (walker.is_challenged()) {
      const bool merged = co_await walker.merges();
      if (merged) co_return Ending::merged;
    }
    if (first_variation == 0 && swarm.variation() < infinity) first_variation = swarm.variation();
    if (scale == 0) scale = first_variation;
    // The bottom of x^8 is level long before the cloud is small.
    if (swarm.variation() < negligible * scale) break;
    if (bar != nullptr && swarm.generation() > 5 + reals &&
        walker.value() - 10 * swarm.variation() > *bar) {
      co_return Ending::parked;
    }
    if (swarm.size() > 0.1 * run.settings.xtol) continue;
    // At a cusp, f is still far from its minimum here. That matters if it might be the lowest.
    const double gap = walker.value() - run.archive.best_value();
    const double remaining = swarm.variation() / first_variation;
    const bool is_cusp = remaining > std::max(1e-6, 5 * swarm.size() / spread);
    if (!is_cusp || gap > 100 * swarm.variation()) break;
  } while (!swarm.is_spent());
  co_return Ending::arrived;
}

}  // namespace

Task<Ending> descend_along_kink(Walker& walker, const double* bar) {
  const double width = inspection_width(walker.run().settings);
  for (double moved = 0, scale = 0;;) {
    const Vector start = walker.point();
    const double before = walker.value();
    const Ending ending =
        co_await descend_by_swarm(walker, std::max(8 * width, moved / 10), bar, scale);
    moved = (walker.point() - start).norm();
    const bool stayed = moved < width ||
                        before - walker.value() <= rounding_noise(before) + 10 * negligible * scale;
    if (ending != Ending::arrived || stayed) co_return ending;
  }
}

}  // namespace glods::detail
