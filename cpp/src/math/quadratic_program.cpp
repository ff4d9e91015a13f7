#include "math/quadratic_program.hpp"

#include "math/polyhedra.hpp"

namespace glods::detail {

void add_limit(Linearisation& limits, const Vector& normal, double slack, bool is_plane) {
  const double length = normal.norm();
  if (!(length > 0 && length < infinity)) return;
  Matrix& normals = is_plane ? limits.planes : limits.normals;
  Vector& distances = is_plane ? limits.offsets : limits.slack;
  normals.conservativeResize(Eigen::NoChange, normals.cols() + 1);
  distances.conservativeResize(normals.cols());
  normals.rightCols(1) = normal / length;
  distances[normals.cols() - 1] = slack / length;
}

std::optional<Vector> minimise_within(const Linearisation& limits, const Vector& gradient,
                                      const Matrix& hessian) {
  // With step = free + root y, the problem is that of the shortest y.
  const Matrix root = inverse_root_of(hessian);
  if (root.size() == 0) return std::nullopt;
  Vector free = -root * (root.transpose() * gradient);
  const Vector slack = limits.slack - limits.normals.transpose() * free;
  if (limits.planes.cols() == 0 && (slack.array() >= 0).all()) return free;
  const Matrix normals = product(root.transpose(), limits.normals);
  const Matrix planes = product(root.transpose(), limits.planes);
  const Vector offsets = limits.offsets - limits.planes.transpose() * free;
  const std::optional<Vector> shortest = shortest_step(
      normals.colwise().normalized(), slack.cwiseQuotient(normals.colwise().norm().transpose()),
      planes.colwise().normalized(), offsets.cwiseQuotient(planes.colwise().norm().transpose()));
  if (!shortest) return std::nullopt;
  const Vector step = free + root * *shortest;
  // The sum has lost digits if `free` is long, so the limits are met once more from close by.
  const std::optional<Vector> mend =
      shortest_step(limits.normals, limits.slack - limits.normals.transpose() * step, limits.planes,
                    limits.offsets - limits.planes.transpose() * step);
  return mend ? Vector(step + *mend) : step;
}

}  // namespace glods::detail
