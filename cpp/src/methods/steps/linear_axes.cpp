#include "methods/steps/linear_axes.hpp"

#include <algorithm>

#include "math/damped_least_squares.hpp"

namespace glods::detail {
namespace {

// An axis is linear if a long step misses its prediction by less than this part of its own effect,
// which is far above the error of a difference. The test needs an effect well above that miss.
constexpr double most_bend = 1e-4;
constexpr double least_effect = 10 * most_bend;

// Far longer than a difference, towards the side with more room.
double long_step(const Patch& patch, Index axis) {
  const double room =
      patch.upper()[axis] > -patch.lower()[axis] ? patch.upper()[axis] : patch.lower()[axis];
  return std::copysign(std::min(0.5 * patch.sizes()[axis], std::abs(room)), room);
}

}  // namespace

Task<> find_linear_axes(Jacobian& jacobian) {
  const Evaluator& evaluator = jacobian.incumbent().evaluator();
  const Linearity& linearity = evaluator.linearity;
  if (evaluator.outputs.are_sketched() || jacobian.is_noisy() || evaluator.domain.constrained()) {
    co_return;
  }
  for (Index axis = 0; axis < jacobian.matrix().cols(); ++axis) {
    const auto is_decided = [&] {
      return std::ranges::count(linearity.linear, axis) +
                 std::ranges::count(linearity.curved, axis) >
             0;
    };
    if (is_decided() || evaluator.domain.axis(axis).is_periodic()) continue;
    std::vector<Index> axes = linearity.linear;
    axes.insert(std::ranges::upper_bound(axes, axis), axis);
    const Patch patch(evaluator.domain, jacobian.patch().x(), axes);
    // The known ones move too, since a product is linear in each factor but not in both.
    Vector step = Vector::Zero(patch.units().size());
    for (const Index moved : axes) step[moved] = long_step(patch, moved);
    const Vector slopes = step.cwiseProduct(jacobian.patch().units()).cwiseQuotient(patch.units());
    const Vector expected = jacobian.matrix() * slopes;
    const double own = jacobian.matrix().col(axis).norm() * std::abs(slopes[axis]);
    if (!(own > least_effect * (expected.norm() + jacobian.centre().entries.norm()))) continue;
    jacobian.incumbent().lane().submit_user_point(patch.moved(step));
    const Reading reading = jacobian.read(co_await jacobian.incumbent().lane().next());
    if (is_decided() || axes.size() != linearity.linear.size() + 1) continue;
    const bool is_linear =
        reading.is_sound() &&
        (reading.entries - jacobian.centre().entries - expected).norm() < most_bend * own;
    evaluator.note_linearity(axis, is_linear);
  }
  if (linearity.linear != jacobian.patch().linear()) jacobian.adopt_linear_axes();
}

Task<Projection> solve_linear_axes(const Jacobian& jacobian, Reading base, double ceiling) {
  const Evaluator& evaluator = jacobian.incumbent().evaluator();
  Lane& lane = jacobian.incumbent().lane();
  const Patch patch(evaluator.domain, evaluator.x(base.reply.evaluation),
                    jacobian.patch().linear());
  const std::vector<Index>& axes = patch.linear();
  const Index count = std::ssize(axes);
  const Index size = patch.units().size();
  for (const Index axis : axes) {
    lane.submit_user_point(patch.moved(long_step(patch, axis) * Vector::Unit(size, axis)));
  }
  Matrix columns = Matrix::Constant(base.entries.size(), count, not_a_number);
  for (Index column = 0; column < count; ++column) {
    const Reading reading = jacobian.read(co_await lane.next());
    if (!reading.is_sound()) continue;
    columns.col(column) = (reading.entries - base.entries) / long_step(patch, axes[column]);
  }
  if (!columns.allFinite()) co_return Projection{};

  // A variable with next to no effect would otherwise get a unit that rounds its bounds away.
  constexpr double longest_unit = 1e3;
  const double length = base.entries.norm();
  Vector scales(count);
  Linearisation limits = {
      .normals = Matrix(count, 0), .slack = {}, .rows = {}, .planes = Matrix(count, 0)};
  for (Index column = 0; column < count; ++column) {
    const Index axis = axes[column];
    scales[column] =
        std::min(length / columns.col(column).norm(), longest_unit * patch.units()[axis]);
    add_limit(limits, -Vector::Unit(count, column), -patch.lower()[axis] / scales[column]);
    add_limit(limits, Vector::Unit(count, column), patch.upper()[axis] / scales[column]);
  }
  const Matrix scaled = columns * (scales / length).asDiagonal();
  // The damping keeps such a variable where it is.
  const std::optional<Vector> solution =
      DampedLeastSquares(scaled, base.entries / length).step(epsilon, limits);
  if (!solution || !solution->allFinite()) co_return Projection{};
  Vector step = Vector::Zero(size);
  step(axes) = solution->cwiseProduct(scales);
  if ((base.entries + columns * step(axes)).squaredNorm() > ceiling) co_return Projection{};
  lane.submit_user_point(patch.moved(step));
  const Reply reply = co_await lane.next();
  co_return Projection{.reading = jacobian.read(reply), .columns = std::move(columns)};
}

}  // namespace glods::detail
