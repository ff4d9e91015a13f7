#include "problem/ends_of_descents.hpp"

#include <cmath>

#include "problem/feasibility.hpp"

namespace glods::detail {

Point settled_end(const Domain& domain, Point end) {
  if (end.size() != domain.user_dimension()) return end;
  for (const Axis& axis : domain.variables()) {
    if (axis.is_real()) continue;
    double& value = end[axis.variable()];
    value = axis.settle(axis.is_choice() || axis.step() == 1 ? axis.value(0) + axis.number(value)
                                                             : value);
  }
  return end;
}

bool is_feasible_end(const Domain& domain, View end, std::optional<double> ctol) {
  // Solvers aim for about the square of this part of the box.
  constexpr double slack = 1e-3;
  if (!domain.constrained() || end.size() != domain.user_dimension()) return true;
  if (domain.constraints().violation(end) <= ctol.value_or(0)) return true;
  Vector point(domain.dimension());
  domain.to_working(end, writable(point));
  Vector restored = point;
  return !ctol && point.allFinite() && make_admissible(domain, restored) &&
         (restored - point).norm() <= slack;
}

}  // namespace glods::detail
