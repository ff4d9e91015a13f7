// The method for simulated constraints: SQP steps. At their end, differences of the Lagrangian
// along the binding limits show whether it has a slope there, and tell a minimiser from a saddle.
#include <algorithm>
#include <cmath>

#include "methods/steps/sequential_quadratic.hpp"
#include "methods/vector_method.hpp"

namespace glods::detail {
namespace {

using Stationary = SequentialQuadratic::Stationary;

constexpr int most_escapes = 6;
// As a part of the variables' sizes: far enough for a curvature to show, and inside a usual basin.
constexpr double longest_escape = 0.3;
// With more directions, the mixed derivatives are left out.
constexpr Index most_mixed_directions = 12;
// The first width under noise, as a part of the variables' sizes, and the last, as a part of the
// box.
constexpr double widest_first_width = 0.05;
// A one-sided difference at the usual width errs by this part of the greatest curvature.
constexpr double mixed_error = 1e-3;

// The same conditions for steps in other units, in which each variable has the size one.
Stationary in_sizes(Stationary point, const Vector& sizes) {
  const Vector factors = sizes.cwiseQuotient(point.units);
  point.gradient.array() *= factors.array();
  point.lagrangian_gradient.array() *= factors.array();
  point.step.array() /= factors.array();
  point.tight = factors.asDiagonal() * point.tight;
  point.pressures.array() *= point.tight.colwise().norm().transpose().array();
  point.tight.colwise().normalize();
  point.units = sizes;
  return point;
}

// The tangents of all tight limits, and then the edges that leave one under no real pressure. Such
// a limit hides half of a stationary point, which may be a saddle.
Matrix free_directions(const Stationary& point, const Matrix& tangents, double weak) {
  Matrix directions = tangents;
  for (Index column = 0; column < point.pressures.size(); ++column) {
    if (point.pressures[column] > weak) continue;
    Matrix others = point.tight;
    others.col(column).setZero();
    const Matrix room = orthogonal_complement(others);
    const Vector edge = -room * (room.transpose() * point.tight.col(column));
    if (edge.norm() < 1e-3) continue;
    directions.conservativeResize(Eigen::NoChange, directions.cols() + 1);
    directions.rightCols(1) = edge.normalized();
  }
  return directions;
}

// A unit combination of the directions along which the Lagrangian bends down, if there is one.
// Only the first `tangents` of them may be taken backwards.
Vector way_down(const Matrix& curvatures, Index tangents, double level, double sign) {
  const Spectrum spectrum = spectrum_of(curvatures);
  for (Index mode = 0; mode < spectrum.values.size() && spectrum.values[mode] < -level; ++mode) {
    for (const double side : {sign, -sign}) {
      Vector way = side * spectrum.vectors.col(mode);
      way.tail(way.size() - tangents) = way.tail(way.size() - tangents).cwiseMax(0);
      if (quadratic_form(curvatures, way) < -level) return way.normalized();
    }
  }
  return {};
}

class Constrained final : public VectorMethod {
 public:
  using VectorMethod::VectorMethod;

  Task<Verdict> check(Ending ending) override {
    if (solver_ == nullptr) co_return Verdict::accept(miss(incumbent_));
    // There the cost alone decides, and regression copes with noise better than differences do.
    if ((jacobian_.is_noisy() || jacobian_.gradient().isZero(0)) && is_interior()) {
      course_.descent = {.step = incumbent_.accuracy().arrival()};
      co_return Verdict::hand_over(Kind::smooth);
    }
    if (ending != Ending::arrived || ++escapes_ > most_escapes) {
      // A noisy constraint is a rough wall to a search by values, which would stick short of the
      // end.
      co_return jacobian_.is_noisy() ? Verdict::accept(doubt(incumbent_))
                                     : fall_back_on_values(course_);
    }
    const bool has_landed = co_await solver_->land();
    if (!has_landed) co_return Verdict::go_on();
    point_ = in_sizes(solver_->stationary(), jacobian_.patch().sizes());
    solver_->forget_curvature();
    co_return co_await check_lagrangian();
  }

 private:
  Steps make_steps() override {
    auto steps = std::make_unique<SequentialQuadratic>(jacobian_);
    solver_ = steps.get();
    return steps;
  }

  // Whether no simulated constraint is within reach of the differences or the noise.
  [[nodiscard]] bool is_interior() const {
    const Vector& entries = jacobian_.centre().entries;
    const Vector reach = 10 * (jacobian_.matrix().cwiseAbs() * jacobian_.differences() +
                               jacobian_.noise().head(entries.size()));
    return evaluator_.outputs.inequalities() == entries.size() &&
           ((entries + reach).array() < 0).all();
  }

  // The rise of the Lagrangian. It is NaN if the point has failed, or a cheap limit is in the way.
  Task<double> rise_by(Vector step) {
    const Patch& patch = jacobian_.patch();
    const Vector natural = step.cwiseProduct(point_.units);
    if ((patch.step_to(patch.moved(natural)) - natural).cwiseQuotient(point_.units).norm() >
        0.1 * step.norm()) {
      co_return not_a_number;
    }
    const Reading reading = co_await jacobian_.evaluate(natural);
    const Reading& centre = jacobian_.centre();
    co_return reading.is_sound()
        ? reading.value - centre.value + point_.multipliers.dot(reading.entries - centre.entries)
        : not_a_number;
  }

  // What a step adds to the Lagrangian beyond its slope. Over the widths that noise needs, the
  // third derivatives would spoil a one-sided difference.
  Task<double> bend_along(Vector step, double slope, bool is_tangent) {
    const double ahead = co_await rise_by(step);
    if (!std::isnan(ahead) && !(jacobian_.is_noisy() && is_tangent)) co_return ahead - slope;
    const double behind = co_await rise_by(-step);
    if (std::isnan(ahead)) co_return behind + slope;
    co_return std::isnan(behind) ? ahead - slope : (ahead + behind) / 2;
  }

  // Both in units of the steps. Only the first `tangents` of them may be taken backwards.
  Task<> measure(Matrix steps, Index tangents) {
    const Index size = steps.cols();
    slopes_ = steps.transpose() * point_.lagrangian_gradient;
    curvatures_ = Matrix::Zero(size, size);
    for (Index first = 0; first < size; ++first) {
      const double ahead = co_await rise_by(steps.col(first));
      double behind = not_a_number;
      if (first < tangents) behind = co_await rise_by(-steps.col(first));
      if (!std::isnan(ahead + behind)) slopes_[first] = (ahead - behind) / 2;
      const double bend = std::isnan(ahead) ? behind + slopes_[first] : ahead - slopes_[first];
      curvatures_(first, first) = std::isnan(bend) ? 0 : 2 * bend;
      for (Index second = 0; second < first && size <= most_mixed_directions; ++second) {
        const double joint =
            co_await bend_along(steps.col(first) + steps.col(second),
                                slopes_[first] + slopes_[second], first < tangents);
        if (std::isnan(joint)) continue;
        curvatures_(first, second) = curvatures_(second, first) =
            joint - (curvatures_(first, first) + curvatures_(second, second)) / 2;
      }
    }
  }

  Task<Verdict> go_on_from(Vector step) {
    const Reading reading = co_await jacobian_.evaluate(step.cwiseProduct(point_.units));
    if (reading.is_sound()) jacobian_.move_to(reading);
    co_return Verdict::go_on();
  }

  Task<bool> falls_by(Vector step, double gain) {
    const Reading reading = co_await jacobian_.evaluate(step.cwiseProduct(point_.units));
    const bool falls = reading.reply.value < incumbent_.value() - gain;
    if (falls) jacobian_.move_to(reading);
    co_return falls;
  }

  Task<Verdict> check_lagrangian() {
    const Matrix tangents = orthogonal_complement(point_.tight);
    const Index size = tangents.cols();
    const double step = jacobian_.difference_step();
    // Differences err by about their step times a curvature.
    const Matrix directions =
        free_directions(point_, tangents, 100 * step * evaluator_.outputs.spread());
    const double widest = widest_first_width / in_working_lengths(point_.units).maxCoeff();
    double width = std::min(widest_first_width, 2 * std::sqrt(step));
    Spectrum spectrum;
    Matrix steps = width * directions;
    // Noise hides a curvature from close up. A mode that shows keeps its width, or it would soon be
    // no parabola.
    while (true) {
      co_await measure(steps, size);
      spectrum = spectrum_of(curvatures_.topLeftCorner(size, size));
      const auto is_hidden = (spectrum.values.array().abs() < 16 * point_.noise).eval();
      if (!is_hidden.any() || width >= std::max(widest, widest_first_width)) break;
      width *= 3;
      steps *= 3;
      if (!jacobian_.is_noisy()) continue;
      const Vector factors = is_hidden.select(1, Vector::Constant(size, 1.0 / 3));
      steps.leftCols(size) = product(steps.leftCols(size), spectrum.vectors * factors.asDiagonal());
    }
    const double level = 8 * point_.noise + 1e-6 * point_.gradient.norm() * square(width) +
                         mixed_error * curvatures_.lpNorm<Eigen::Infinity>();
    if (const Vector way = way_down(curvatures_, size, level, escapes_ % 2 == 0 ? -1 : 1);
        way.size() > 0) {
      const Vector move =
          std::min(10 * width, std::max(width, longest_escape)) / width * steps * way;
      // Under a slight pressure, the way may rise by more than it falls.
      const double fall =
          -quadratic_form(curvatures_, way) * move.squaredNorm() / square(2 * width);
      if (point_.gradient.dot(move) < fall || size == directions.cols()) {
        co_return co_await go_on_from(move);
      }
    }
    // A curvature that the updates have overrated makes every step look negligible.
    const Vector slopes = spectrum.vectors.transpose() * slopes_.head(size);
    const Vector moves = slopes.cwiseQuotient(spectrum.values.cwiseMax(level));
    const Matrix modes = product(steps.leftCols(size), spectrum.vectors);
    if (moves.norm() > 1 && moves.dot(slopes) > (jacobian_.is_noisy() ? 3 : 20) * level) {
      co_return co_await go_on_from(-modes * moves * std::min(1.0, 3 / moves.norm()));
    }
    const Index flat = (spectrum.values.array() <= level).count();
    // A level floor may end on a limit. But beside a steep direction, a gentle fall looks level
    // too.
    Index open = flat;
    for (Index edge = size; edge < directions.cols(); ++edge) {
      if (std::abs(curvatures_(edge, edge)) + 2 * std::abs(slopes_[edge]) > level) continue;
      ++open;
      const bool falls = co_await falls_by(longest_escape * directions.col(edge), level);
      if (falls) co_return Verdict::go_on();
    }
    Vector error = 2 * point_.step.cwiseAbs();
    // The solver stops anywhere that the slope does not stand out.
    for (Index mode = flat; mode < size; ++mode) {
      const double blur = jacobian_.is_noisy() ? std::sqrt(level / spectrum.values[mode]) : 0;
      error += (2 * std::abs(moves[mode]) + blur) * modes.col(mode).cwiseAbs();
    }
    error = in_working_lengths(error.cwiseMax(flat > 0 ? width : 0).cwiseProduct(point_.units) +
                               (jacobian_.is_noisy() ? 1 : 4) * jacobian_.differences());
    co_return Verdict::accept(
        {.error = error,
         .blur = jacobian_.is_noisy() ? error : Vector(),
         .tolerance = point_.tolerance + slopes.tail(size - flat).dot(moves.tail(size - flat)),
         .flat = open,
         .shape = open > 0 ? Shape::flat : Shape::bowl});
  }

  SequentialQuadratic* solver_ = nullptr;
  Stationary point_{};
  Vector slopes_;
  Matrix curvatures_;
  int escapes_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_constrained(Course& course) {
  return std::make_unique<Constrained>(course);
}

}  // namespace glods::detail
