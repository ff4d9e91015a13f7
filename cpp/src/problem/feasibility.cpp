#include "problem/feasibility.hpp"

#include <algorithm>
#include <utility>

#include "math/polyhedra.hpp"

namespace glods::detail {
namespace {

// How closely gradients from elsewhere must hold at a point: for a description of the constraints,
// for the first of Newton's steps towards them, and for later steps that have gone well.
constexpr double exact_enough = 1e-5;
constexpr double close_enough = 0.03;
constexpr double unchecked = infinity;
// Restoration aims this many resolutions inside, and accepts as many margins.
constexpr double few = 4;
// Newton's method that has not arrived by then, or keeps stalling, has no feasible point near.
constexpr int most_rounds = 30;
constexpr int most_stalls = 4;
// What is left of the error after a good step, and after a stalled one.
constexpr double one_digit = 0.1;
constexpr double no_gain = 0.9;
// Steps that halve the error are at a double root, where nearly twice the step lands just short.
constexpr double about_half = 0.01;
constexpr double nearly_double = 1.9;
// Added to a discrete step, in spacings, so that rounding does not undo it.
constexpr double round_onwards = 0.4;

struct Values {
  Point x;
  Vector inequalities;
  Vector equalities;
};

Point user_point(const Domain& domain, const Vector& point) {
  Point x(domain.user_dimension());
  domain.to_user(view(point), x);
  return x;
}

Values values_at(const Domain& domain, const Vector& point) {
  Values values = {.x = user_point(domain, point), .inequalities = {}, .equalities = {}};
  values.inequalities = domain.constraints().inequalities.at(values.x);
  values.equalities = domain.constraints().equalities.at(values.x);
  return values;
}

bool are_met(const Domain& domain, const Values& values) {
  return (values.inequalities.array() <= 0).all() &&
         domain.meets_equalities(values.x, values.equalities);
}

double difference_step(const Domain& domain, const Vector& point, Index number) {
  const Axis& axis = domain.axis(number);
  const double width = axis.is_periodic() ? 1 : axis.upper() - axis.lower();
  // The textbook's forward difference, but long enough to be resolved.
  constexpr double root_of_rounding = 1e-8;
  constexpr double resolved_steps = 1e3;
  const double step = axis.is_real()
                          ? std::max(root_of_rounding * width, resolved_steps * domain.resolution())
                          : axis.spacing(point[number], 1);
  return point[number] + step > axis.upper() ? -step : step;
}

// One difference along all axes at once shows whether the last gradients still hold.
bool gradients_hold(const Domain& domain, Constraints::Part& part, const Vector& point,
                    const Vector& values, Index axes, double tolerance) {
  const Matrix& gradients = part.gradients;
  // With fewer, new gradients cost no more than the test.
  constexpr Index least_axes = 3;
  if (!domain.constraints().may_reuse_gradients() || gradients.rows() != axes ||
      std::cmp_greater(axes, domain.real_dimension()) || axes < least_axes ||
      !gradients.allFinite()) {
    return false;
  }
  if (tolerance == unchecked || tolerance == 0) return tolerance > 0;
  Random random(++part.checks);
  Vector step = Vector::Zero(point.size());
  for (Index axis = 0; axis < axes; ++axis) {
    const double move = difference_step(domain, point, axis) * random.uniform(-1, 1);
    step[axis] = domain.axis(axis).snap(point[axis] + move) == point[axis] + move ? move : -move;
  }
  const Vector change = part.at(user_point(domain, point + step)) - values;
  const Vector error = change - gradients.transpose() * step.head(axes);
  const Vector usual =
      gradients.colwise().norm() * (step.norm() / std::sqrt(static_cast<double>(axes)));
  return (error.array().abs() <= tolerance * usual.array()).all();
}

// Linear constraints have theirs exactly, and the others' come from differences.
const Matrix& gradients_of(const Domain& domain, Constraints::Part& part, const Vector& point,
                           const Values& centre, const Vector& values, Index axes,
                           double tolerance) {
  const Index linear = part.coefficients().cols();
  const Matrix given = part.has_jacobian() ? part.jacobian_at(centre.x) : Matrix();
  const bool measures = part.has_function() && !part.has_jacobian() &&
                        !gradients_hold(domain, part, point, values, axes, tolerance);
  part.gradients.resize(axes, values.size());
  Point x = centre.x;
  for (Index number = 0; number < axes; ++number) {
    const Axis& axis = domain.axis(number);
    double& value = x[axis.variable()];
    if (given.size() > 0 && axis.is_real()) {
      part.gradients.row(number).head(given.cols()) =
          axis.slope(value) * given.row(static_cast<Index>(axis.variable()));
    } else if (measures || given.size() > 0) {
      const double step = difference_step(domain, point, number);
      const double kept = std::exchange(value, axis.to_user(point[number] + step));
      part.gradients.row(number) = (part.at(x) - values) / step;
      value = kept;
    }
    part.gradients.row(number).tail(linear) =
        axis.slope(value) * part.coefficients().row(static_cast<Index>(axis.variable()));
  }
  return part.gradients;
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
                             Index axes, double tolerance) {
  Constraints& constraints = domain.constraints();
  const Matrix& gradients = gradients_of(domain, constraints.inequalities, point, values,
                                         values.inequalities, axes, tolerance);
  const Matrix& equality_gradients = gradients_of(domain, constraints.equalities, point, values,
                                                  values.equalities, axes, tolerance);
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
  // Mostly the way to the equalities meets no other limit.
  if (held.empty() && local.planes.cols() > 0) {
    // For equalities that repeat each other.
    constexpr double ridge = 1e-10;
    const Vector direct =
        local.planes * least_squares(product(local.planes.transpose(), local.planes), local.offsets,
                                     Vector::Constant(local.offsets.size(), ridge));
    Vector end = point;
    end.head(axes) += direct;
    const Vector slack = local.slack - local.normals.transpose() * direct;
    if (domain.contains(view(end)) && (slack.array() >= margin).all()) return direct;
  }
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

// The farthest that the point is from where it should be.
double error_of(const Linearisation& local, const std::vector<Index>& held) {
  double error = local.offsets.size() > 0 ? local.offsets.cwiseAbs().maxCoeff() : 0;
  for (Index column = 0; column < local.slack.size(); ++column) {
    const bool is_held = std::ranges::find(held, local.rows[column]) != held.end();
    error = std::max(error, is_held ? std::abs(local.slack[column]) : -local.slack[column]);
  }
  return error;
}

bool restore_along(const Domain& domain, Vector& point, const std::vector<Index>& held,
                   Index axes) {
  double margin = few * domain.resolution();
  double last_error = infinity;
  int stalls = 0;
  for (int round = 0; round < most_rounds; ++round) {
    const Values values = values_at(domain, point);
    const bool feasible = are_met(domain, values);
    // Equalities are met as closely as rounding allows, or their slack would pass for noise in f.
    if (feasible && held.empty() && (values.equalities.array() == 0).all()) return true;
    // Gradients from elsewhere serve for as long as each step gains a digit.
    Linearisation local = linearise_from(domain, point, values, axes,
                                         round == 0 && !feasible ? close_enough : unchecked);
    double error = error_of(local, held);
    if (feasible && error <= few * margin) return true;
    if (round > 0 && error > one_digit * last_error && domain.constraints().may_reuse_gradients()) {
      local = linearise_from(domain, point, values, axes, 0);
      error = error_of(local, held);
    }
    // Where a gradient vanishes on the constraint, each of Newton's steps goes only half the way.
    const bool is_double_root = local.offsets.size() > 0 && local.slack.size() == 0 &&
                                std::abs(error / last_error - 0.5) < about_half;
    if (error > no_gain * last_error) {
      // Rounding in the user's function may be what holds it up, so aim further inside.
      constexpr double margin_growth = 16;
      margin *= margin_growth;
      ++stalls;
    }
    if (error == 0 || stalls > most_stalls) return feasible;
    last_error = std::min(last_error, error);
    Vector step = restoring_step(domain, point, local, held, margin);
    if (!step.allFinite()) return feasible;
    if (is_double_root) step *= nearly_double;
    for (auto axis = static_cast<Index>(domain.real_dimension()); axis < axes; ++axis) {
      step[axis] += std::copysign(
          round_onwards * domain.axis(axis).spacing(point[axis], std::copysign(1.0, step[axis])),
          step[axis]);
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
  return linearise_from(domain, point, values_at(domain, point), reals, exact_enough);
}

Matrix tangent_space(const Domain& domain, const Vector& point) {
  return orthogonal_complement(linearise(domain, point).planes);
}

Index count_equalities(const Domain& domain) {
  if (!domain.has_equalities()) return 0;
  Random random(0);
  const Vector point = domain.draw(random);
  return static_cast<Index>(domain.real_dimension()) - tangent_space(domain, point).cols();
}

Index count_limits(const Domain& domain, View x) {
  Vector point(domain.dimension());
  domain.to_working(x, writable(point));
  const Linearisation local = linearise(domain, point);
  Index count = local.planes.cols() + (local.slack.array() < exact_enough).count();
  for (const Axis& axis : domain.variables()) {
    const double value = x[axis.variable()];
    // Every option of a choice is a neighbour, so one more is a limit less.
    if (axis.is_choice()) count -= static_cast<Index>(axis.count());
    const bool is_on_bound = value == axis.range().lower || value == axis.range().upper;
    count += is_on_bound && !axis.is_periodic() && !axis.is_choice() ? 1 : 0;
  }
  return count;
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
  // To within a few ten-thousandths of the step.
  constexpr int most_halvings = 12;
  for (int halving = 0; halving < most_halvings; ++halving) {
    Vector middle = (point + outside) / 2;
    (is_feasible(domain, middle) ? point : outside) = std::move(middle);
  }
  domain.snap(writable(point));
}

}  // namespace glods::detail
