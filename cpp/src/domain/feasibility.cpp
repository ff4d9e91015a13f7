#include "domain/feasibility.hpp"

#include <algorithm>
#include <utility>

namespace glods::detail {
namespace {

Vector values_at(Domain& domain, const Vector& point) {
  Point x(domain.user_dimension());
  domain.to_user(view(point), x);
  return as_vector(domain.constraint_values(x));
}

Linearisation linearise_from(Domain& domain, const Vector& point, const Vector& values,
                             Index axes) {
  Matrix gradients(axes, values.size());
  for (Index axis = 0; axis < axes; ++axis) {
    const double width = domain.upper(axis) - domain.lower(axis);
    double step = std::cmp_less(axis, domain.real_dimension())
                      ? std::max(1e-8 * width, 1e3 * domain.resolution())
                      : domain.spacing(axis);
    if (point[axis] + step > domain.upper(axis)) step = -step;
    Vector moved = point;
    moved[axis] += step;
    gradients.row(axis) = (values_at(domain, moved) - values) / step;
  }
  Linearisation local;
  const Vector lengths = gradients.colwise().norm();
  for (Index row = 0; row < values.size(); ++row) {
    if (lengths[row] > 0 && std::isfinite(lengths[row])) local.rows.push_back(row);
  }
  local.normals = gradients(Eigen::indexing::all, local.rows).colwise().normalized();
  local.slack = -values(local.rows).cwiseQuotient(lengths(local.rows));
  return local;
}

// The shortest step with normals' step <= slack, as a least-distance problem (Lawson and Hanson).
// If the half-spaces do not meet, it is the least-squares step towards the violated ones.
Vector shortest_step(const Matrix& normals, const Vector& slack) {
  const Index size = normals.rows();
  const double scale = std::max(-slack.minCoeff(), 1e-300);
  Matrix columns(size + 1, normals.cols());
  columns << -normals, -slack.transpose() / scale;
  const Vector lengths = columns.colwise().norm();
  columns = columns.array().rowwise() / lengths.transpose().array();
  const Vector target = Vector::Unit(size + 1, size);
  const Vector residual = columns * nonnegative_least_squares(columns, target) - target;
  if (residual[size] < -1e-8) return residual.head(size) * (-scale / residual[size]);
  return normals * slack.cwiseMin(0) / static_cast<double>((slack.array() < 0).count());
}

// A Gauss-Newton step that keeps to the box, and aims `margin` inside each constraint.
Vector restoring_step(const Domain& domain, const Vector& point, const Linearisation& local,
                      const std::vector<Index>& held, double margin) {
  const Index axes = local.normals.rows();
  const Index count = local.normals.cols();
  Matrix normals = Matrix::Zero(axes, 2 * (count + axes));
  Vector slack(normals.cols());
  Index used = 0;
  for (Index column = 0; column < count; ++column) {
    normals.col(used) = local.normals.col(column);
    slack[used++] = local.slack[column] - margin;
    if (std::ranges::find(held, local.rows[column]) == held.end()) continue;
    normals.col(used) = -local.normals.col(column);
    slack[used++] = 2 * margin - local.slack[column];
  }
  for (Index axis = 0; axis < axes; ++axis) {
    const double below = point[axis] - domain.lower(axis);
    const double above = domain.upper(axis) - point[axis];
    // While constraints are held, so is each bound that the point is on.
    const bool pinned = !held.empty() && (below == 0 || above == 0);
    normals(axis, used) = -1;
    slack[used++] = pinned ? 0 : below;
    normals(axis, used) = 1;
    slack[used++] = pinned ? 0 : above;
  }
  return shortest_step(normals.leftCols(used), slack.head(used));
}

bool restore_along(Domain& domain, Vector& point, const std::vector<Index>& held, Index axes) {
  double margin = 4 * domain.resolution();
  double last_error = infinity;
  int stalls = 0;
  for (int round = 0; round < 30; ++round) {
    const Vector values = values_at(domain, point);
    const bool feasible = (values.array() <= 0).all();
    if (feasible && held.empty()) return true;
    const Linearisation local = linearise_from(domain, point, values, axes);
    double error = 0;
    for (Index column = 0; column < local.slack.size(); ++column) {
      const bool is_held = std::ranges::find(held, local.rows[column]) != held.end();
      error = std::max(error, is_held ? std::abs(local.slack[column]) : -local.slack[column]);
    }
    if (feasible && error <= 4 * margin) return true;
    if (error > 0.9 * last_error) {
      // Rounding in the user's function may be what holds it up, so aim further inside.
      margin *= 16;
      ++stalls;
    }
    if (error == 0 || stalls > 4) return feasible;
    last_error = std::min(last_error, error);
    Vector step = restoring_step(domain, point, local, held, margin);
    if (!step.allFinite()) return feasible;
    for (auto axis = static_cast<Index>(domain.real_dimension()); axis < axes; ++axis) {
      step[axis] += std::copysign(0.4 * domain.spacing(axis), step[axis]);
    }
    point.head(axes) += step;
    domain.snap(writable(point));
  }
  return is_feasible(domain, point);
}

}  // namespace

Linearisation linearise(Domain& domain, const Vector& point) {
  const auto reals = static_cast<Index>(domain.real_dimension());
  if (!domain.constrained()) return {.normals = Matrix(reals, 0), .slack = {}, .rows = {}};
  return linearise_from(domain, point, values_at(domain, point), reals);
}

bool is_feasible(Domain& domain, const Vector& point) {
  return !domain.constrained() || (values_at(domain, point).array() <= 0).all();
}

bool restore_feasibility(Domain& domain, Vector& point, const std::vector<Index>& held) {
  if (!domain.constrained()) return true;
  const auto reals = static_cast<Index>(domain.real_dimension());
  if (restore_along(domain, point, held, reals)) return true;
  // The integers move only when the reals cannot do it alone.
  return held.empty() && reals < point.size() &&
         (restore_along(domain, point, held, point.size()) ||
          restore_along(domain, point, held, reals));
}

bool make_admissible(Domain& domain, Vector& point) {
  domain.snap(writable(point));
  return restore_feasibility(domain, point);
}

void make_feasible(Domain& domain, Vector& point, const Vector& feasible) {
  if (!domain.constrained()) return;
  Vector outside = point;
  if (restore_along(domain, point, {}, static_cast<Index>(domain.real_dimension()))) return;
  point = feasible;
  for (int halving = 0; halving < 12; ++halving) {
    Vector middle = (point + outside) / 2;
    (is_feasible(domain, middle) ? point : outside) = std::move(middle);
  }
  domain.snap(writable(point));
}

}  // namespace glods::detail
