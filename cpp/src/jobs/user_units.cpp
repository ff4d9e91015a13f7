#include "jobs/user_units.hpp"

namespace glods::detail {

std::vector<Point> in_user_order(const Matrix& matrix, const Domain& domain, double others) {
  std::vector rows(domain.user_dimension(), Point(domain.user_dimension(), others));
  for (Index first = 0; first < matrix.rows(); ++first) {
    for (Index second = 0; second < matrix.cols(); ++second) {
      rows[domain.variable(first)][domain.variable(second)] = matrix(first, second);
    }
  }
  return rows;
}

Point user_lengths(const Domain& domain, const Vector& lengths, View x) {
  Point found(x.size());
  for (Index number = 0; number < lengths.size(); ++number) {
    const Axis& axis = domain.axis(number);
    found[axis.variable()] = std::min(lengths[number] * axis.slope(x[axis.variable()]),
                                      axis.range().upper - axis.range().lower);
  }
  return found;
}

// The slope is zero along the free axes, so a warp's own curvature adds nothing.
Matrix user_hessian(const Problem& problem, const Row& row, Id evaluation) {
  if (lacks_hessian(row) || problem.settings().groups.any()) return {};
  Vector inverses(row.hessian.rows());
  for (Index number = 0; number < inverses.size(); ++number) {
    const Axis& axis = problem.domain().axis(number);
    inverses[number] = 1 / axis.slope(problem.archive().x(evaluation)[axis.variable()]);
  }
  return problem.settings().sign * inverses.asDiagonal() * row.hessian * inverses.asDiagonal();
}

}  // namespace glods::detail
