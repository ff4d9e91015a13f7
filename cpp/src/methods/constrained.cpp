// The method for simulated constraints: SQP steps. At their end, differences of the Lagrangian
// along the binding limits show whether it has a slope there, and tell a minimiser from a saddle.
#include <algorithm>
#include <cmath>

#include "evaluate/differences.hpp"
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
// The normals are differences, so an edge that is shorter than this is only their error.
constexpr double least_edge = 1e-3;
// A constraint is out of reach if it is this many differences or deviations away.
constexpr double out_of_reach = 10;
// A point is left out if a cheap limit deflects its step by more than this part.
constexpr double most_step_deflection = 0.1;
// Differences err by about their step times a curvature. A pressure within this many times that is
// none.
constexpr double weak_pressure = 100;
// In deviations of the Lagrangian: a second difference that is clear, and one that counts as none.
// A width grows by the factor until it is clear.
constexpr double clear_bend = 16;
constexpr double level_bend = 8;
constexpr double width_growth = 3;
// A curvature below this part of the cost's slope is level too.
constexpr double level_part = 1e-6;
// In widths: the step off a saddle, and the longest Newton step.
constexpr double escape_widths = 10;
constexpr double newton_widths = 3;
// A Newton step is worth taking if it promises this many level bends. Noise has a safe level
// already.
constexpr double exact_promise = 20;
constexpr double noisy_promise = 1;
// Without noise, the solver may stop this many differences from the minimiser.
constexpr double exact_stop = 4;

// Bends that differ by this factor are measured again, up to that many times.
constexpr double lopsided = 100;
constexpr int most_balancings = 4;
// A bend of more times its error than this is over so long a step that it may be no parabola.
constexpr double widest_bend = 1e8;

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
    if (edge.norm() < least_edge) continue;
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
  explicit Constrained(SearchState& state) : VectorMethod(state) {
    assert(evaluator_.job().has_constraints);
  }

  Task<Verdict> check(Ending ending) override {
    if (solver_ == nullptr) co_return Verdict::accept(miss(incumbent_));
    if (jacobian_.patch().integers() > 0) {
      steps_.reset();
      solver_ = nullptr;
      co_return Verdict::go_on();
    }
    const bool has_failed = ending != Ending::arrived || ++escapes_ > most_escapes;
    if ((jacobian_.gradient().isZero(0) ||
         (has_failed && jacobian_.is_noisy() && state_.may_lead())) &&
        is_interior()) {
      co_return leave_to_values();
    }
    if (has_failed) {
      // A noisy constraint is a rough wall to a search by values, which would stick short of the
      // end.
      co_return jacobian_.is_noisy() ? Verdict::accept(doubt(incumbent_))
                                     : fall_back_on_values(state_);
    }
    const bool has_landed = co_await solver_->land();
    if (!has_landed) co_return Verdict::go_on();
    point_ = in_sizes(solver_->stationary(), jacobian_.patch().sizes());
    solver_->forget_curvature();
    co_return co_await check_lagrangian();
  }

 private:
  Steps make_steps() override {
    auto steps = std::make_unique<SequentialQuadratic>(jacobian_, state_.supervisor);
    solver_ = steps.get();
    return steps;
  }

  // In the interior the cost alone decides, and regression copes with noise better than
  // differences.
  Verdict leave_to_values() {
    state_.descent = {.step = incumbent_.accuracy().arrival()};
    return Verdict::hand_over(Kind::smooth);
  }

  // Only once, or rounding could lead it back to where a better neighbour has been found.
  Index take_integers() override {
    const Domain& domain = evaluator_.domain;
    if (std::exchange(state_.has_modelled_integers, true)) return 0;
    return static_cast<Index>(domain.smooth_dimension() - domain.real_dimension());
  }

  // Whether no simulated constraint is within reach of the differences, the noise or a check.
  [[nodiscard]] bool is_interior() const {
    const Vector& entries = jacobian_.centre().entries;
    const Vector reach = out_of_reach * (jacobian_.matrix().cwiseAbs() * jacobian_.differences() +
                                         jacobian_.noise().head(entries.size())) +
                         incumbent_.accuracy().vicinity() * evaluator_.domain.core() *
                             jacobian_.matrix().cwiseAbs() * jacobian_.patch().units();
    return evaluator_.outputs.inequalities() == entries.size() &&
           ((entries + reach).array() < 0).all();
  }

  // The Lagrangian over multiples of these steps. A point fails if a cheap limit is in its way.
  [[nodiscard]] Section lagrangian_along(const Matrix& steps) const {
    const auto submit = [this, &steps](const Vector& multiples) {
      const Patch& patch = jacobian_.patch();
      const Vector step = steps * multiples;
      const Point x = patch.moved(step.cwiseProduct(point_.units));
      const double deflection = (patch.step_to(x).cwiseQuotient(point_.units) - step).norm();
      if (deflection > most_step_deflection * step.norm()) {
        evaluator_.lane.submit_nothing();
      } else {
        evaluator_.lane.submit_user_point(x);
      }
    };
    const auto rise = [this](Reply reply) {
      const Reading reading = jacobian_.read(reply);
      const Reading& centre = jacobian_.centre();
      if (!reading.is_sound()) return infinity;
      return reading.value - centre.value +
             point_.multipliers.dot(reading.entries - centre.entries);
    };
    return {.submit = submit, .rise = rise};
  }

  // With only one point, the slope comes from the Jacobian. With none, it has no curvature.
  static Span span_through(double ahead, double behind, double slope) {
    Span span = {.width = 1, .rises = {ahead, behind}, .slope = slope};
    if (ahead < infinity && behind < infinity) {
      span.slope = (ahead - behind) / 2;
      span.curvature = ahead + behind;
    } else if (ahead < infinity || behind < infinity) {
      span.offsets = {ahead < infinity ? 1.0 : -1.0, 0};
      span.rises = {std::min(ahead, behind), 0};
      span.curvature = 2 * (span.rises[0] - span.offsets[0] * slope);
    } else {
      span.offsets = {0, 0};
    }
    return span;
  }

  // In units of the steps. Only the first `tangents` of them may be taken backwards.
  Task<> measure(Matrix steps, Index tangents) {
    const Index size = steps.cols();
    const Section section = lagrangian_along(steps);
    for (Index index = 0; index < size; ++index) {
      section.submit(Vector::Unit(size, index));
      if (index < tangents) section.submit(-Vector::Unit(size, index));
    }
    Model model = {.centre = jacobian_.centre().reply};
    for (Index index = 0; index < size; ++index) {
      const double ahead = section.rise(co_await evaluator_.lane.next());
      double behind = infinity;
      if (index < tangents) behind = section.rise(co_await evaluator_.lane.next());
      model.spans.push_back(
          span_through(ahead, behind, steps.col(index).dot(point_.lagrangian_gradient)));
    }
    assemble(model);
    // Over the widths that noise needs, the third derivatives would spoil a one-sided difference.
    const Order order = jacobian_.is_noisy() ? Order::central : Order::forward;
    if (size <= most_mixed_directions) {
      co_await add_mixed_differences(evaluator_, section, model, order);
    }
    slopes_ = model.gradient;
    curvatures_ = model.hessian.array().isFinite().select(model.hessian, 0);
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

  // Noise hides a curvature from close up. A mode that shows keeps its width, or it would soon be
  // no parabola. Returns the curvatures along the first `tangents` of the steps.
  Task<Spectrum> widen(Matrix& steps, Index tangents, double& width, double widest) {
    while (true) {
      co_await measure(steps, tangents);
      Spectrum spectrum = spectrum_of(curvatures_.topLeftCorner(tangents, tangents));
      const Matrix modes = product(steps.leftCols(tangents), spectrum.vectors);
      const Vector lengths =
          (in_working_lengths(point_.units).asDiagonal() * modes).colwise().norm();
      const auto is_hidden = (spectrum.values.array().abs() < clear_bend * point_.noise &&
                              lengths.array() < widest_first_width)
                                 .eval();
      const bool has_room = jacobian_.is_noisy() || width < std::max(widest, widest_first_width);
      if (!is_hidden.any() || !has_room) co_return spectrum;
      width *= width_growth;
      steps *= width_growth;
      if (!jacobian_.is_noisy()) continue;
      const Vector factors = is_hidden.select(1, Vector::Constant(tangents, 1 / width_growth));
      steps.leftCols(tangents) = modes * (width_growth * factors).asDiagonal();
    }
  }

  // In a narrow valley, the errors of the steep modes hide the gentle ones. So those are narrowed
  // until all bend about alike, or a gentle one proves level. Returns whether any was.
  Task<bool> balance(Matrix& steps, Spectrum& spectrum, double width, double floor) {
    const Index size = spectrum.values.size();
    int round = 0;
    for (; round < most_balancings && size > 0 && !jacobian_.is_noisy(); ++round) {
      const Eigen::ArrayXd bends = spectrum.values.array().abs();
      const Matrix modes = product(steps.leftCols(size), spectrum.vectors);
      const Eigen::ArrayXd lengths = modes.colwise().norm();
      const Eigen::ArrayXd least = out_of_reach * jacobian_.difference_step() / lengths;
      const Eigen::ArrayXd most = width / lengths;
      const double wanted = std::max(
          std::clamp((bends * most.square()).minCoeff(), floor / mixed_error, widest_bend * floor),
          (bends * least.square()).maxCoeff());
      const Vector factors = (wanted / bends).sqrt().max(1 / Accuracy::span).min(most);
      if (square(factors.minCoeff()) > 1 / lopsided && square(factors.maxCoeff()) < lopsided) break;
      steps.leftCols(size) = modes * factors.asDiagonal();
      co_await measure(steps, size);
      spectrum = spectrum_of(curvatures_.topLeftCorner(size, size));
    }
    co_return round > 0;
  }

  // The floor of a level valley that bends shows a curvature too, but one that grows with the step.
  Task<bool> is_parabola(Vector step, double bend) {
    const Matrix wider = width_growth * step;
    const Section section = lagrangian_along(wider);
    section.submit(Vector::Ones(1));
    section.submit(-Vector::Ones(1));
    const double ahead = section.rise(co_await evaluator_.lane.next());
    const double behind = section.rise(co_await evaluator_.lane.next());
    const double ratio = (ahead + behind) / (square(width_growth) * bend);
    co_return ratio == infinity || (ratio > 0.5 && ratio < 2);
  }

  Task<Index> count_level_modes(Matrix modes, Vector bends, double level, bool is_lopsided) {
    const Index flat = (bends.array() <= level).count();
    if (!is_lopsided || flat > 0) co_return flat;
    Index gentlest = 0;
    modes.colwise().norm().maxCoeff(&gentlest);
    const bool is_bowl = co_await is_parabola(modes.col(gentlest), bends[gentlest]);
    co_return is_bowl ? 0 : 1;
  }

  // The first `flat` modes are level. `moves` is Newton's step along each.
  [[nodiscard]] Vector error_of(const Matrix& modes, const Vector& bends, const Vector& moves,
                                Index flat, double level) const {
    Vector error = 2 * point_.step.cwiseAbs();
    // The solver stops anywhere that the slope does not stand out.
    for (Index mode = flat; mode < bends.size(); ++mode) {
      const double noise_radius = jacobian_.is_noisy() ? std::sqrt(level / bends[mode]) : 0;
      error += (2 * std::abs(moves[mode]) + noise_radius) * modes.col(mode).cwiseAbs();
    }
    for (Index mode = 0; mode < flat; ++mode) error = error.cwiseMax(modes.col(mode).cwiseAbs());
    return in_working_lengths(error.cwiseProduct(point_.units) +
                              (jacobian_.is_noisy() ? 1 : exact_stop) * jacobian_.differences());
  }

  Task<Verdict> check_lagrangian() {
    const Matrix tangents = orthogonal_complement(point_.tight);
    const Index size = tangents.cols();
    const double step = jacobian_.difference_step();
    const Matrix directions =
        free_directions(point_, tangents, weak_pressure * step * evaluator_.outputs.spread());
    const double widest = widest_first_width / in_working_lengths(point_.units).maxCoeff();
    double width = std::min(widest_first_width, 2 * std::sqrt(step));
    Matrix steps = width * directions;
    Spectrum spectrum = co_await widen(steps, size, width, widest);
    const double floor =
        level_bend * point_.noise + level_part * point_.gradient.norm() * square(width);
    const bool is_lopsided = co_await balance(steps, spectrum, width, floor);
    const double level = floor + mixed_error * spectrum.values.lpNorm<Eigen::Infinity>();
    const double edge_level = floor + mixed_error * curvatures_.lpNorm<Eigen::Infinity>();
    const double side = escapes_ % 2 == 0 ? -1 : 1;
    Vector way = way_down(curvatures_.topLeftCorner(size, size), size, level, side);
    const bool keeps_to_limits = way.size() > 0;
    if (keeps_to_limits) {
      way.conservativeResizeLike(Vector::Zero(directions.cols()));
    } else {
      way = way_down(curvatures_, size, edge_level, side);
    }
    if (way.size() > 0) {
      const Vector move =
          std::min(escape_widths * width, std::max(width, longest_escape)) / width * steps * way;
      // Under a slight pressure, the way may rise by more than it falls.
      const double fall =
          -quadratic_form(curvatures_, way) * move.squaredNorm() / square(2 * width);
      if (point_.gradient.dot(move) < fall || keeps_to_limits) {
        co_return co_await go_on_from(move);
      }
    }
    // A curvature that the updates have overrated makes every step look negligible.
    const Vector slopes = spectrum.vectors.transpose() * slopes_.head(size);
    const Vector moves = slopes.cwiseQuotient(spectrum.values.cwiseMax(level));
    const Matrix modes = product(steps.leftCols(size), spectrum.vectors);
    if (is_lopsided || (jacobian_.is_noisy() && size > 0)) {
      solver_->take_curvature(point_.units.asDiagonal() * modes, spectrum.values.cwiseMax(level));
    }
    if (moves.norm() > (jacobian_.is_noisy() ? 0.5 : 1) &&
        moves.dot(slopes) > (jacobian_.is_noisy() ? noisy_promise : exact_promise) * level) {
      co_return co_await go_on_from(-modes * moves * std::min(1.0, newton_widths / moves.norm()));
    }
    if (jacobian_.is_noisy() && is_interior()) co_return leave_to_values();
    const Index flat = co_await count_level_modes(modes, spectrum.values, level, is_lopsided);
    // A level floor may end on a limit. But beside a steep direction, a gentle fall looks level
    // too.
    Index open = flat;
    for (Index edge = size; edge < directions.cols(); ++edge) {
      if (std::abs(curvatures_(edge, edge)) + 2 * std::abs(slopes_[edge]) > edge_level) continue;
      // The pressure was judged weak only beside the cost's spread over the whole box.
      const Reading inside =
          co_await jacobian_.evaluate(steps.col(edge).cwiseProduct(point_.units));
      if (inside.is_sound() && inside.value > jacobian_.centre().value + edge_level) continue;
      ++open;
      const bool falls = co_await falls_by(longest_escape * directions.col(edge), level);
      if (falls) co_return Verdict::go_on();
    }
    const Vector error = error_of(modes, spectrum.values, moves, flat, level);
    co_return Verdict::accept(
        {.error = error,
         .noise_radius = jacobian_.is_noisy() ? error : Vector(),
         .tolerance = point_.tolerance + slopes.tail(size - flat).dot(moves.tail(size - flat)),
         .flat = open,
         .shape = open > 0 ? Shape::flat : Shape::bowl,
         // Along a limit, the cost's own would mislead. Elsewhere the loop measures it.
         .hessian = is_interior() ? Matrix()
                                  : Matrix::Constant(error.size(), error.size(), not_a_number)});
  }

  SequentialQuadratic* solver_ = nullptr;
  Stationary point_{};
  Vector slopes_;
  Matrix curvatures_;
  int escapes_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_constrained(SearchState& state) {
  return std::make_unique<Constrained>(state);
}

}  // namespace glods::detail
