// The way down from a kink can be too narrow for any fixed directions, but a cloud learns it.
#include <algorithm>

#include "local/descent.hpp"
#include "local/swarm.hpp"

namespace glods::detail {
namespace {

constexpr double negligible = 1e-10;

// `scale` becomes the variation of f in the first cloud, unless it is already set.
Task<Ending> descend_by_swarm(Incumbent& incumbent, double spread, const double* cutoff,
                              double& scale) {
  Run& run = incumbent.run();
  const auto reals = static_cast<Index>(run.domain.real_dimension());
  Swarm swarm(incumbent, reals, spread, Cloud::usual_population(reals) + 2);
  double first_variation = 0;
  Index last_gain = 0;
  do {
    const double before = incumbent.value();
    co_await swarm.advance();
    if (incumbent.value() < before) last_gain = swarm.generation();
    if (swarm.generation() - last_gain > 40 + 30 * reals) break;
    if (incumbent.is_challenged()) {
      const bool merged = co_await incumbent.merges();
      if (merged) co_return Ending::merged;
    }
    if (first_variation == 0 && swarm.variation() < infinity) first_variation = swarm.variation();
    if (scale == 0) scale = first_variation;
    // The bottom of x^8 is level long before the cloud is small.
    if (swarm.variation() < negligible * scale) break;
    if (cutoff != nullptr && swarm.generation() > 5 + reals &&
        incumbent.value() - 10 * swarm.variation() > *cutoff) {
      co_return Ending::parked;
    }
    if (swarm.size() > 0.1 * incumbent.accuracy().step()) continue;
    // At a cusp, f is still far from its minimum here. That matters if it might be the lowest.
    const double gap = incumbent.value() - run.archive.best_value();
    const double remaining = swarm.variation() / first_variation;
    const bool is_cusp = remaining > std::max(1e-6, 5 * swarm.size() / spread);
    if (!is_cusp || gap > 100 * swarm.variation()) break;
  } while (!swarm.is_spent());
  co_return Ending::arrived;
}

// Ripples on a cusp can hold a cloud above a point that is already deeper in. So the best point
// gets small clouds too, each a part of the last one's size, until f is level across them.
Task<> sharpen(Incumbent& incumbent, double scale) {
  const Run& run = incumbent.run();
  const auto reals = static_cast<Index>(run.domain.real_dimension());
  double spread = incumbent.accuracy().step() / 10;
  while (spread > run.domain.resolution() && incumbent.value() == run.archive.best_value()) {
    Swarm swarm(incumbent, reals, spread, Cloud::usual_population(reals) + 2);
    co_await swarm.advance();
    // A kink would vary only in proportion to the spread.
    const double usual = 5 * scale * spread / (8 * incumbent.accuracy().stencil());
    const double level = std::max(usual, 1e-4 * scale) + incumbent.margin_at(incumbent.value());
    if (!(swarm.variation() > level)) co_return;
    while (swarm.generation() < 10 * reals && swarm.size() > spread / 30) co_await swarm.advance();
    spread /= 30;
  }
}

}  // namespace

Task<Ending> descend_along_kink(Incumbent& incumbent, const double* cutoff) {
  const std::optional<Ending> cut = co_await descend_by_planes(incumbent, cutoff);
  if (cut) co_return *cut;
  const double width = incumbent.accuracy().stencil();
  for (double moved = 0, scale = 0;;) {
    const Vector start = incumbent.point();
    const double before = incumbent.value();
    const Ending ending =
        co_await descend_by_swarm(incumbent, std::max(8 * width, moved / 10), cutoff, scale);
    moved = (incumbent.point() - start).norm();
    const bool stayed = moved < width || before - incumbent.value() <=
                                             incumbent.margin_at(before) + 10 * negligible * scale;
    if (ending == Ending::arrived && stayed) co_await sharpen(incumbent, scale);
    if (ending != Ending::arrived || stayed) co_return ending;
  }
}

}  // namespace glods::detail
