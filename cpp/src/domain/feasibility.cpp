#include "domain/feasibility.hpp"

#include <algorithm>
#include <utility>

#include "numerics/polyhedra.hpp"

namespace glods::detail {
namespace {

struct Values {
  Vector inequalities;
  Vector equalities;
};

Values values_at(const Domain& domain, const Vector& point) {
  Point x(domain.user_dimension());
  domain.to_user(view(point), x);
  Constraints& constraints = domain.constraints();
  return {.inequalities = as_vector(constraints.inequalities(x)),
          .equalities = as_vector(constraints.equalities(x))};
}

bool are_met(const Domain& domain, const Values& values) {
  return (values.inequalities.array() <= 0).all() &&
         domain.constraints().are_met(view(values.equalities));
}

// Makes unit normals, and distances to the boundaries, of the usable gradients. Returns which.
std::vector<Index> normalise(const Matrix& gradients, const Vector& values, Matrix& normals,
                             Vector& distances) {
  std::vector<Index> rows;
  const Vector lengths = gradients.colwise().norm();
  for (Index row = 0; row < values.size(); ++row) {
    if (lengths[row] > 0 && std::isfinite(lengths[row])) rows.push_back(row);
  }
  normals = gradients(Eigen::indexing::all, rows).colwise().normalized();
  distances = -values(rows).cwiseQuotient(lengths(rows));
  return rows;
}

Linearisation linearise_from(const Domain& domain, const Vector& point, const Values& values,
                             Index axes) {
  Matrix gradients(axes, values.inequalities.size());
  Matrix equality_gradients(axes, values.equalities.size());
  for (Index axis = 0; axis < axes; ++axis) {
    const Axis& own = domain.axis(axis);
    const double width = own.is_periodic() ? 1 : own.upper() - own.lower();
    double step = own.is_real() ? std::max(1e-8 * width, 1e3 * domain.resolution())
                                : own.spacing(point[axis], 1);
    if (point[axis] + step > own.upper()) step = -step;
    Vector moved = point;
    moved[axis] += step;
    const Values there = values_at(domain, moved);
    gradients.row(axis) = (there.inequalities - values.inequalities) / step;
    equality_gradients.row(axis) = (there.equalities - values.equalities) / step;
  }
  Linearisation local;
  local.rows = normalise(gradients, values.inequalities, local.normals, local.slack);
  normalise(equality_gradients, values.equalities, local.planes, local.offsets);
  return local;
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
    if (domain.axis(axis).is_periodic()) continue;
    normals(axis, used) = -1;
    slack[used++] = pinned ? 0 : below;
    normals(axis, used) = 1;
    slack[used++] = pinned ? 0 : above;
  }
  normals.conservativeResize(Eigen::NoChange, used);
  slack.conservativeResize(used);
  if (auto step = shortest_step(normals, slack, local.planes, local.offsets)) return *step;
  // The half-spaces do not meet, so take the mean of the steps to those that are violated.
  const Index pulls = (slack.array() < 0).count() + local.offsets.size();
  return (normals * slack.cwiseMin(0) + local.planes * local.offsets) / static_cast<double>(pulls);
}

bool restore_along(const Domain& domain, Vector& point, const std::vector<Index>& held,
                   Index axes) {
  double margin = 4 * domain.resolution();
  double last_error = infinity;
  int stalls = 0;
  for (int round = 0; round < 30; ++round) {
    const Values values = values_at(domain, point);
    const bool feasible = are_met(domain, values);
    // Equalities are met as closely as rounding allows, or their slack would pass for noise in f.
    if (feasible && held.empty() && (values.equalities.array() == 0).all()) return true;
    const Linearisation local = linearise_from(domain, point, values, axes);
    double error = local.offsets.size() > 0 ? local.offsets.cwiseAbs().maxCoeff() : 0;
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
      step[axis] += std::copysign(
          0.4 * domain.axis(axis).spacing(point[axis], std::copysign(1.0, step[axis])), step[axis]);
    }
    point.head(axes) += step;
    domain.snap(writable(point));
  }
  return is_feasible(domain, point);
}

}  // namespace

Linearisation linearise(const Domain& domain, const Vector& point) {
  const auto reals = static_cast<Index>(domain.real_dimension());
  if (!domain.constrained()) {
    return {.normals = Matrix(reals, 0), .slack = {}, .rows = {}, .planes = Matrix(reals, 0)};
  }
  return linearise_from(domain, point, values_at(domain, point), reals);
}

Matrix tangent_space(const Domain& domain, const Vector& point) {
  return orthogonal_complement(linearise(domain, point).planes);
}

Index count_equalities(const Domain& domain) {
  if (!domain.has_equalities()) return 0;
  Random random(0);
  Vector point(domain.dimension());
  for (double& unit : point) unit = random.uniform();
  domain.from_unit(view(point), writable(point));
  return static_cast<Index>(domain.real_dimension()) - tangent_space(domain, point).cols();
}

bool is_feasible(const Domain& domain, const Vector& point) {
  return !domain.constrained() || are_met(domain, values_at(domain, point));
}

bool restore_feasibility(const Domain& domain, Vector& point, const std::vector<Index>& held) {
  if (!domain.constrained()) return true;
  const auto reals = static_cast<Index>(domain.real_dimension());
  if (restore_along(domain, point, held, reals)) return true;
  // The integers move only when the reals cannot do it alone.
  return held.empty() && reals < point.size() &&
         (restore_along(domain, point, held, point.size()) ||
          restore_along(domain, point, held, reals));
}

bool make_admissible(const Domain& domain, Vector& point) {
  domain.snap(writable(point));
  return restore_feasibility(domain, point);
}

void make_feasible(const Domain& domain, Vector& point, const Vector& feasible) {
  if (!domain.constrained()) return;
  Vector outside = point;
  if (restore_along(domain, point, {}, static_cast<Index>(domain.real_dimension()))) return;
  point = feasible;
  if (domain.has_equalities()) return;
  for (int halving = 0; halving < 12; ++halving) {
    Vector middle = (point + outside) / 2;
    (is_feasible(domain, middle) ? point : outside) = std::move(middle);
  }
  domain.snap(writable(point));
}

}  // namespace glods::detail
