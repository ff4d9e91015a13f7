#include "local/output_search.hpp"

#include "local/fit_statistics.hpp"
#include "local/lattice.hpp"

namespace glods::detail {
namespace {

// Whether the point could become a row. Equations are compared in their own scales.
bool is_acceptable(const Incumbent& incumbent) {
  const Run& run = incumbent.run();
  if (run.settings.returns == Returns::equations) return incumbent.value() <= 1e-24;
  return run.outputs.is_feasible(incumbent.reply().evaluation);
}

Task<Certificate> search_by_values(Incumbent& incumbent, const double* cutoff) {
  incumbent.insist();
  Descent descent =
      co_await descend(incumbent, {.step = 10 * incumbent.accuracy().stencil(), .cutoff = cutoff});
  if (descent.ending != Ending::arrived) co_return Certificate{.ending = descent.ending};
  Certificate certificate = co_await certify(incumbent, descent.hessian, cutoff);
  if (certificate.ending != Ending::arrived) co_return certificate;
  if (!is_acceptable(incumbent)) co_return miss(incumbent);
  if (incumbent.run().settings.returns != Returns::residuals ||
      incumbent.run().domain.real_dimension() == 0) {
    co_return certificate;
  }
  const Reply row = incumbent.reply();
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (has_started) {
    const std::optional<FitStatistics> statistics = co_await measure_fit(jacobian);
    if (statistics) certificate.inspection.row.covariance = statistics->covariance;
  }
  incumbent.move_to(row);
  co_return certificate;
}

Task<Certificate> search_reals(Incumbent& incumbent, const double* cutoff) {
  const Run& run = incumbent.run();
  Jacobian jacobian(incumbent);
  const bool has_started = co_await jacobian.start();
  if (!has_started) co_return miss(incumbent);
  std::optional<Certificate> certificate;
  if (run.outputs.are_constraints()) {
    certificate = co_await solve_constrained(incumbent, jacobian, cutoff);
  } else {
    certificate = co_await solve_fit(incumbent, jacobian, cutoff);
  }
  if (certificate) co_return *certificate;
  const double best = run.archive.best_value();
  const bool matters = run.settings.returns != Returns::equations && is_acceptable(incumbent) &&
                       incumbent.value() <= best + 1e-6 * std::abs(best) + run.noise.luck(best);
  if (!matters) co_return miss(incumbent);
  co_return co_await search_by_values(incumbent, cutoff);
}

// Moves to a better neighbour along a discrete variable, and on that way for as long as it pays.
Task<bool> step_discrete(Incumbent& incumbent) {
  const Run& run = incumbent.run();
  const Vector centre = incumbent.point();
  const double ceiling = incumbent.value() - incumbent.margin_at(incumbent.value());
  const bool is_feasible = run.outputs.is_feasible(incumbent.reply().evaluation);
  const auto offer = [&](Reply reply) {
    if (reply.value >= std::min(ceiling, incumbent.value())) return false;
    if (is_feasible && !run.outputs.is_feasible(reply.evaluation)) return false;
    incumbent.move_to(reply);
    return true;
  };
  const std::vector<Vector> points = discrete_neighbours(run.domain, centre);
  for (const Vector& point : points) incumbent.lane().submit(view(point));
  for (std::size_t count = points.size(); count > 0; --count) {
    offer(co_await incumbent.lane().next());
  }
  if (incumbent.value() >= ceiling) co_return false;
  for (bool pays = true; pays;) {
    Vector point = 2 * incumbent.point() - centre;
    run.domain.snap(writable(point));
    pays = offer(co_await incumbent.lane().evaluate(view(point)));
  }
  co_return true;
}

}  // namespace

Certificate miss(const Incumbent& incumbent) {
  const auto reals = static_cast<Index>(incumbent.run().domain.real_dimension());
  return {
      .inspection = {.row = {.error = Vector::Constant(reals, 1e-3), .standing = Standing::miss}}};
}

Task<Certificate> search_by_outputs(Incumbent& incumbent, const double* cutoff) {
  const Domain& domain = incumbent.run().domain;
  if (domain.real_dimension() == 0) co_return co_await search_by_values(incumbent, cutoff);
  while (true) {
    const Certificate certificate = co_await search_reals(incumbent, cutoff);
    if (certificate.ending != Ending::arrived) co_return certificate;
    const bool has_moved = co_await step_discrete(incumbent);
    if (has_moved) continue;
    incumbent.zoom_in(incumbent.natural_zoom() / incumbent.zoom());
    incumbent.set_step(incumbent.accuracy().step());
    co_return certificate;
  }
}

}  // namespace glods::detail
