#include "methods/integer_neighbours.hpp"

#include <algorithm>

#include "methods/steps/levenberg_marquardt.hpp"
#include "methods/steps/sequential_quadratic.hpp"
#include "problem/feasibility.hpp"
#include "problem/neighbours.hpp"

namespace glods::detail {
namespace {

// Ends a descent that cannot get below a value.
class Ceiling final : public Supervisor {
 public:
  explicit Ceiling(double value) : value_(value) {}

  [[nodiscard]] bool suspends(double reach) const override { return reach > value_; }
  [[nodiscard]] bool has_beaten(double value) const override { return value_ < value; }

 private:
  double value_;
};

Task<> solve_design(Jacobian& jacobian, Ceiling& ceiling) {
  SequentialQuadratic solver(jacobian, ceiling);
  const Ending ending = co_await drive(solver, ceiling);
  if (ending == Ending::arrived) co_await solver.land();
}

Task<> solve_fit(Jacobian& jacobian, Ceiling& ceiling) {
  LevenbergMarquardt solver(jacobian, LevenbergMarquardt::draw_for_fit(jacobian.incumbent()));
  co_await drive(solver, ceiling);
}

// Whether the best reals near a start are feasible, and lower than the incumbent, which then moves.
Task<bool> falls_from(Incumbent& incumbent, Reply start, double tolerance, RealsOf reals) {
  if (start.value == infinity) co_return false;
  const Margin margin = incumbent.margin().widened(tolerance);
  Incumbent trial = incumbent;
  trial.move_to(start);
  Jacobian jacobian(trial);
  const bool has_started = co_await jacobian.start();
  if (!has_started) co_return false;
  Ceiling ceiling(margin.value);
  const auto solve = reals == RealsOf::design ? solve_design : solve_fit;
  co_await solve(jacobian, ceiling);
  const bool falls = margin.is_lower(trial.value()) &&
                     trial.evaluator().outputs.is_feasible(trial.reply().evaluation);
  if (falls) incumbent.move_to(trial.reply());
  co_return falls;
}

}  // namespace

Task<bool> step_integers(Incumbent& incumbent, double tolerance, RealsOf reals) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Domain& domain = evaluator.domain;
  const Vector centre = incumbent.point();
  // The options of a choice have no order, so the best design for each is worth its row.
  std::vector<Vector> points = discrete_neighbours(domain, centre);
  std::erase_if(points, [&](const Vector& point) {
    return domain.choices_differ(view(point), view(centre));
  });
  std::vector<Reply> neighbours = co_await evaluator.values(std::move(points));
  std::ranges::stable_sort(neighbours, {}, &Reply::value);
  bool has_moved = false;
  for (const Reply neighbour : neighbours) {
    has_moved = co_await falls_from(incumbent, neighbour, tolerance, reals);
    if (has_moved) break;
  }
  for (bool pays = has_moved; pays;) {
    Vector point = 2 * incumbent.point() - centre;
    make_admissible(domain, point);
    const Reply further = co_await evaluator.value(point);
    pays = co_await falls_from(incumbent, further, tolerance, reals);
  }
  co_return has_moved;
}

}  // namespace glods::detail
