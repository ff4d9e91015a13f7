#include "local/certificate.hpp"

#include <algorithm>

#include "local/swarm.hpp"

namespace glods::detail {
namespace {

constexpr double negligible = 1e-10;

// The way down from a kink can be too narrow for any fixed directions, but a cloud learns it.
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
        walker.value() - 10 * swarm.variation() > *bar)
      co_return Ending::parked;
    if (swarm.size() > 0.1 * run.settings.xtol) continue;
    // At a cusp, f is still far from its minimum here. That matters if it might be the lowest.
    const double gap = walker.value() - run.archive.best_value();
    const double remaining = swarm.variation() / first_variation;
    const bool is_cusp = remaining > std::max(1e-6, 5 * swarm.size() / spread);
    if (!is_cusp || gap > 100 * swarm.variation()) break;
  } while (!swarm.is_spent());
  co_return Ending::arrived;
}

// Swarms follow each other until one stays where it started.
Task<Ending> settle_irregular(Walker& walker, const double* bar) {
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

// Returns whether a complete poll at xtol has failed, after no more than a few small moves.
Task<bool> passes_poll(Walker& walker) {
  for (int poll = 0; poll < 4; ++poll) {
    const double before = walker.value();
    walker.set_step(walker.run().settings.xtol);
    co_await poll_once(walker);
    if (before - walker.value() <= rounding_noise(before) / 8) co_return true;
  }
  co_return false;
}

}  // namespace

Task<Certificate> certify(Walker& walker, Matrix& hessian, const double* bar) {
  const Run& run = walker.run();
  const double width = inspection_width(run.settings);
  Certificate certificate;
  auto& [ending, inspection] = certificate;
  for (int round = 0, idle_rounds = 0, second_looks = 0; ending == Ending::arrived; ++round) {
    const double before = walker.value();
    if (run.domain.real_dimension() > 0) inspection = co_await inspect(walker, hessian);
    // Along the floor of a level valley, rounding alone keeps offering lower points.
    const double slight = rounding_noise(before) + 1e-6 * inspection.tolerance;
    const bool is_idle = before - walker.value() <= slight;
    idle_rounds += is_idle ? 1 : 0;
    Shape& shape = inspection.shape;
    if (inspection.is_tentative && shape != Shape::slope && second_looks++ < 2) continue;
    if (shape == Shape::slope && idle_rounds > 4) shape = Shape::flat;
    // Just off the floor of a curved valley, the walls hide its slope. So look again from there.
    if (shape == Shape::flat && !is_idle) {
      if (round % 4 != 3) continue;
      shape = Shape::slope;
    }
    if (shape == Shape::irregular || (shape == Shape::slope && round % 16 == 15)) {
      const Vector start = walker.point();
      ending = co_await settle_irregular(walker, bar);
      if (ending != Ending::arrived) break;
      // What stopped the model may have been left behind.
      if ((walker.point() - start).norm() > width) inspection = co_await inspect(walker, hessian);
      if (shape == Shape::slope && round >= 15) shape = Shape::irregular;
    }
    if (shape != Shape::slope) {
      const double inspected = walker.value();
      const bool passed = co_await passes_poll(walker);
      if (passed && (shape == Shape::irregular || inspected - walker.value() <= slight)) break;
      walker.set_step(8 * width);
    }
    Descent descent = co_await descend(walker, {.step = width / 4, .bar = bar});
    ending = descent.ending;
    second_looks = 0;
    if (descent.hessian.size() > 0) hessian = std::move(descent.hessian);
  }
  co_return certificate;
}

}  // namespace glods::detail
