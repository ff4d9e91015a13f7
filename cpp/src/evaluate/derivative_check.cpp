// One difference along all variables at once shows whether any derivative is wrong, and bisection
// finds which. A residual does not show the rounding of the terms that cancelled in it, so before
// anything is rejected, the noise is measured.
#include "evaluate/derivative_check.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/gradient.hpp"
#include "math/refusal.hpp"
#include "math/scatter.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A wrong entry may happen to be right at one point.
constexpr int tested_points = 2;
constexpr int most_failures = 20;
// Simpson's rule is exact to rounding over the first width. Under noise it grows tenfold, for as
// long as three times the width stays inside the margin that the points keep from the faces.
constexpr double first_width = 1e-4;
constexpr double width_growth = 10;
constexpr double second_length = 3;
constexpr double widest_check = 1e-2;
constexpr double face_margin = 0.05;
// With nine degrees of freedom, a deviation is underrated tenfold once in a hundred million times.
constexpr Index line_points = 13;
constexpr double deviations = 10;
// A smaller error in a derivative does a search no harm.
constexpr double least_error = 0.01;
// The first comparison adds up all variables, in which one wrong entry may be a hundredth.
constexpr double least_joint_error = least_error / 100;
// An estimate of an error is taken this many times over.
constexpr double safety_factor = 3;
// A comparison is drowned if the noise could hide this part of its changes.
constexpr double hidden_part = 0.1;
// A point of the line lies within these parts of its own share of it.
constexpr Interval within_share = {.lower = 0.2, .upper = 0.8};
// Simpson's rule is a mean of the trapezoidal and the midpoint rule, with this weight on the first.
constexpr double simpson_weight = 2.0 / 3;

// For each output and then the value, along one step. All are empty if a point failed.
struct Changes {
  [[nodiscard]] Vector excess() const {
    return (measured - predicted).cwiseAbs().cwiseQuotient(doubt.cwiseMax(tiny));
  }
  [[nodiscard]] double worst() const { return doubt.size() > 0 ? excess().maxCoeff() : 0; }

  Vector measured;
  Vector predicted;
  Vector doubt;
};

class Comparison {
 public:
  Comparison(Problem& problem, Lane& lane, Id centre)
      : problem_(problem),
        lane_(lane),
        centre_(centre),
        reals_(static_cast<Index>(problem.domain().real_dimension())),
        direction_(Vector::Zero(static_cast<Index>(problem.domain().dimension()))),
        noise_(Vector::Zero(outputs_at(centre).size())) {
    for (double& entry : direction_.head(reals_)) {
      entry = problem.random().uniform(0.5, 1) * (problem.random().uniform() < 0.5 ? 1 : -1);
    }
  }

  Task<> run() {
    Changes changes = co_await compare(0, reals_, width_);
    if (changes.worst() <= 1) co_return;
    while (true) {
      const bool is_measured = co_await measure_noise();
      if (!is_measured) co_return;
      changes = co_await compare(0, reals_, width_);
      if (width_ >= widest_check || !is_drowned(changes)) break;
      width_ *= width_growth;
    }
    Index first = 0;
    Index end = reals_;
    while (changes.worst() > 1 && end - first > 1) {
      const Index middle = (first + end) / 2;
      const Changes low = co_await compare(first, middle, width_);
      const Changes high = co_await compare(middle, end, width_);
      changes = low.worst() > high.worst() ? low : high;
      (low.worst() > high.worst() ? end : first) = middle;
    }
    if (changes.worst() <= 1) co_return;
    // Jumps and kinks do not give the same slope over two lengths.
    const Changes wider = co_await compare(first, end, second_length * width_);
    if (wider.worst() > 1) judge(first, changes, wider);
  }

 private:
  [[nodiscard]] Vector outputs_at(Id evaluation) const {
    const View entries = problem_.outputs().entries(evaluation);
    Vector outputs(entries.size() + 1);
    outputs << as_vector(entries),
        problem_.settings().sign * problem_.archive().returned(evaluation);
    return outputs;
  }

  // The change of each output from one evaluation to another, by the derivatives at a third.
  [[nodiscard]] Vector change_by(Id slopes, Id from, Id to) const {
    const Vector way = as_vector(problem_.archive().x(to)) - as_vector(problem_.archive().x(from));
    return as_vector(problem_.derivatives().at(slopes))
               .reshaped(way.size(), Eigen::AutoSize)
               .transpose() *
           way;
  }

  [[nodiscard]] Vector trapezoid(Id from, Id to) const {
    return (change_by(from, from, to) + change_by(to, from, to)) / 2;
  }

  [[nodiscard]] bool is_usable(Id evaluation) const {
    return evaluation != no_id && !problem_.derivatives().at(evaluation).empty();
  }

  void submit(const Vector& step) {
    Vector point = problem_.working_point(centre_) + step;
    make_admissible(problem_.domain(), point);
    lane_.submit(view(point));
  }

  // Whether the noise could hide a tenth of the changes.
  [[nodiscard]] bool is_drowned(const Changes& changes) const {
    if (changes.doubt.size() == 0) return false;
    const Index count = std::max<Index>(noise_.size() - 1, 1);
    const Vector sizes = (changes.measured.cwiseAbs() + changes.predicted.cwiseAbs()).head(count);
    return sizes.cwiseMin(deviations * noise_.head(count)).norm() > hidden_part * sizes.norm();
  }

  // What the derivatives leave unexplained along a line is smooth, right or wrong, but for noise.
  // Even spacing could keep step with the stairs of rounding.
  Task<bool> measure_noise() {
    Vector places(line_points);
    for (Index point = 0; point < line_points; ++point) {
      places[point] = 2 *
                          (static_cast<double>(point) +
                           problem_.random().uniform(within_share.lower, within_share.upper)) /
                          line_points -
                      1;
      submit(places[point] * width_ * direction_);
    }
    Matrix outputs(noise_.size(), line_points);
    Matrix explained = Matrix::Zero(noise_.size(), line_points);
    bool is_whole = true;
    Id last = no_id;
    for (Index point = 0; point < line_points; ++point) {
      const Reply reply = co_await lane_.next();
      is_whole = is_whole && is_usable(reply.evaluation);
      if (!is_whole) continue;
      outputs.col(point) = outputs_at(reply.evaluation);
      if (point > 0) {
        explained.col(point) = explained.col(point - 1) + trapezoid(last, reply.evaluation);
      }
      last = reply.evaluation;
    }
    if (!is_whole) co_return false;
    noise_ = scatter_about_cubic(places, (outputs.colwise() - outputs.col(0)) - explained);
    for (Index row = 0; row < noise_.size(); ++row) {
      noise_[row] = std::max(noise_[row], stair_of(outputs.row(row)) / 2);
    }
    co_return true;
  }

  // Along these real axes. Simpson's rule gives the change, and the other rules show its error.
  Task<Changes> compare(Index first, Index end, double width) {
    Vector step = Vector::Zero(direction_.size());
    step.segment(first, end - first) = width * direction_.segment(first, end - first);
    submit(step);
    submit(-step);
    const Id ahead = (co_await lane_.next()).evaluation;
    const Id behind = (co_await lane_.next()).evaluation;
    if (!is_usable(centre_) || !is_usable(ahead) || !is_usable(behind)) co_return Changes();
    const Vector midpoint = change_by(centre_, behind, ahead);
    const Vector rise = trapezoid(centre_, ahead);
    const Vector fall = trapezoid(behind, centre_);
    const Vector high = outputs_at(ahead);
    const Vector middle = outputs_at(centre_);
    const Vector low = outputs_at(behind);
    const double precision = precision_of(problem_.derivatives().at(centre_));
    co_return Changes{
        .measured = high - low,
        .predicted = midpoint + simpson_weight * (rise + fall - midpoint),
        .doubt = safety_factor * (rise + fall - midpoint).cwiseAbs() +
                 safety_factor * (high - 2 * middle + low - (rise - fall)).cwiseAbs() +
                 least_joint_error * midpoint.cwiseAbs() +
                 Noise::rounding(1, precision) * middle.cwiseAbs() + deviations * noise_};
  }

  void judge(Index number, const Changes& changes, const Changes& wider) {
    const Vector excess = changes.excess();
    // An output names the entry better than the sum of their squares does.
    const Index count = std::max<Index>(excess.size() - 1, 1);
    const Axis& axis = problem_.domain().axis(number);
    const View x = problem_.archive().x(centre_);
    for (Index row = 0; row < count; ++row) {
      const double error = changes.measured[row] - changes.predicted[row];
      const double wider_error = (wider.measured[row] - wider.predicted[row]) / second_length;
      if (excess[row] <= 1 || std::abs(error) < least_error * std::abs(changes.measured[row]) ||
          std::abs(wider_error - error) >
              safety_factor * (least_error * std::abs(error) + noise_[row])) {
        continue;
      }
      const double length = 2 * width_ * direction_[number] * axis.slope(x[axis.variable()]);
      const std::string rows = problem_.outputs().are_sketched() ? ":" : std::to_string(row);
      problem_.reject_derivatives(
          "jac is wrong: at x = " + to_text(x) + " its entry [" +
          (excess.size() > 1 ? rows + ", " : "") + std::to_string(axis.variable()) + "], for " +
          axis.name() + ", is " + to_text(changes.predicted[row] / length, 6) +
          ", but differences give " + to_text(changes.measured[row] / length, 6));
      return;
    }
  }

  Problem& problem_;
  Lane& lane_;
  Id centre_;
  Index reals_;
  Vector direction_;
  Vector noise_;
  double width_ = first_width;
};

}  // namespace

Task<> check_derivatives(Problem& problem, Lane& lane) {
  const GivenDerivatives& derivatives = problem.derivatives();
  int tested = problem.domain().real_dimension() > 0 ? 0 : tested_points;
  for (int failures = 0;
       tested < tested_points && failures <= most_failures && derivatives.are_used();) {
    Vector point(problem.domain().dimension());
    for (double& unit : point) unit = problem.random().uniform(face_margin, 1 - face_margin);
    problem.domain().from_unit(view(point), writable(point));
    make_admissible(problem.domain(), point);
    const Reply centre = co_await lane.evaluate(view(point));
    ++(centre.value < infinity ? tested : failures);
    if (centre.value == infinity) continue;
    if (!derivatives.at(centre.evaluation).empty()) {
      Comparison comparison(problem, lane, centre.evaluation);
      co_await comparison.run();
    } else if (derivatives.may_be_dropped() && !problem.is_known(centre.evaluation)) {
      problem.reject_derivatives("jac gave no usable derivatives");
    }
  }
}

}  // namespace glods::detail
