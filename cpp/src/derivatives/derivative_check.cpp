// Tests the user's derivatives against differences, at two random points. One difference along all
// variables at once shows whether any is wrong, and bisection finds which.
#include <algorithm>
#include <cmath>

#include "derivatives/gradient.hpp"
#include "math/refusal.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

constexpr double usual_width = 1e-4;

// For each output and then the value, along one step.
struct Changes {
  [[nodiscard]] Vector excess() const {
    return (measured - predicted).cwiseAbs().cwiseQuotient(doubt.cwiseMax(1e-300));
  }

  Vector measured;
  Vector predicted;
  Vector doubt;
};

class DerivativeCheck final : public StartGenerator {
 public:
  explicit DerivativeCheck(const Registry& registry)
      : StartGenerator(registry),
        tests_left_(problem_.focusings == 0 && problem_.domain.real_dimension() > 0 ? 2 : 0) {}

  double weight(std::size_t running) override {
    return running == 0 && tests_left_ > 0 && problem_.derivatives.are_used() ? infinity : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    Vector point(problem_.domain.dimension());
    for (double& unit : point) unit = problem_.random.uniform(0.05, 0.95);
    problem_.domain.from_unit(view(point), writable(point));
    const Reply centre = co_await evaluate(lane, point);
    tests_left_ -= centre.value < infinity || ++failures_ > 20 ? 1 : 0;
    if (centre.value == infinity) co_return std::nullopt;
    if (!problem_.derivatives.at(centre.evaluation).empty()) {
      co_await test(lane, centre.evaluation);
    } else if (problem_.derivatives.may_be_dropped) {
      problem_.derivatives.reject("jac gave no usable derivatives");
    }
    co_return std::nullopt;
  }

 private:
  Task<> test(Lane& lane, Id centre) {
    const auto reals = static_cast<Index>(problem_.domain.real_dimension());
    Vector direction = Vector::Zero(static_cast<Index>(problem_.domain.dimension()));
    for (double& entry : direction.head(reals)) {
      entry = problem_.random.uniform(0.5, 1) * (problem_.random.uniform() < 0.5 ? 1 : -1);
    }
    const auto along = [&](Index first, Index end, double width) {
      Vector step = Vector::Zero(direction.size());
      step.segment(first, end - first) = width * direction.segment(first, end - first);
      return compare(lane, centre, step);
    };
    const auto worst = [](const Changes& changes) {
      return changes.doubt.size() > 0 ? changes.excess().maxCoeff() : 0;
    };
    Index first = 0;
    Index end = reals;
    Changes changes = co_await along(first, end, usual_width);
    while (worst(changes) > 1 && end - first > 1) {
      const Index middle = (first + end) / 2;
      const Changes low = co_await along(first, middle, usual_width);
      const Changes high = co_await along(middle, end, usual_width);
      changes = worst(low) > worst(high) ? low : high;
      (worst(low) > worst(high) ? end : first) = middle;
    }
    if (worst(changes) <= 1) co_return;
    // Noise and kinks do not give the same slope over two lengths.
    const Changes wider = co_await along(first, end, 3 * usual_width);
    if (worst(wider) > 1) judge(centre, first, direction[first], changes, wider);
  }

  void judge(Id centre, Index number, double direction, const Changes& changes,
             const Changes& wider) {
    const Vector excess = changes.excess();
    // An output names the entry better than the sum of their squares does.
    const Index count = std::max<Index>(excess.size() - 1, 1);
    const Axis& axis = problem_.domain.axis(number);
    const View x = problem_.archive.x(centre);
    for (Index row = 0; row < count; ++row) {
      const double error = changes.measured[row] - changes.predicted[row];
      const double wider_error = (wider.measured[row] - wider.predicted[row]) / 3;
      if (excess[row] <= 1 || std::abs(error) < 0.01 * std::abs(changes.measured[row]) ||
          std::abs(wider_error - error) > 0.03 * std::abs(error)) {
        continue;
      }
      const double length = 2 * usual_width * direction * axis.slope(x[axis.variable()]);
      const bool names_row = problem_.outputs.any() && !problem_.outputs.are_sketched();
      tests_left_ = 0;
      problem_.derivatives.reject("jac is wrong: at x = " + to_text(x) + " its entry [" +
                                  (names_row                ? std::to_string(row) + ", "
                                   : problem_.outputs.any() ? ":, "
                                                            : "") +
                                  std::to_string(axis.variable()) + "], for " + axis.name() +
                                  ", is " + to_text(changes.predicted[row] / length, 6) +
                                  ", but differences give " +
                                  to_text(changes.measured[row] / length, 6));
      return;
    }
  }

  [[nodiscard]] Vector outputs_at(Id evaluation) const {
    const View entries = problem_.outputs.entries(evaluation);
    Vector outputs(entries.size() + 1);
    outputs << as_vector(entries), problem_.settings.sign * problem_.archive.returned(evaluation);
    return outputs;
  }

  // Simpson's rule on the derivatives gives the change, and the other rules show its error. Empty
  // if a point failed.
  Task<Changes> compare(Lane& lane, Id centre, Vector step) {
    const Vector point = problem_.working_point(centre);
    for (const double sign : {1.0, -1.0}) {
      Vector end = point + sign * step;
      make_admissible(problem_.domain, end);
      lane.submit(view(end));
    }
    const Reply ahead = co_await lane.next();
    const Reply behind = co_await lane.next();
    for (const Id evaluation : {centre, ahead.evaluation, behind.evaluation}) {
      if (evaluation == no_id || problem_.derivatives.at(evaluation).empty()) co_return Changes();
    }
    const auto x_of = [&](Id evaluation) { return as_vector(problem_.archive.x(evaluation)); };
    const auto slopes_of = [&](Id evaluation) {
      return as_vector(problem_.derivatives.at(evaluation))
          .reshaped(x_of(centre).size(), Eigen::AutoSize)
          .transpose()
          .eval();
    };
    const Vector up = x_of(ahead.evaluation) - x_of(centre);
    const Vector down = x_of(centre) - x_of(behind.evaluation);
    const Vector midpoint = slopes_of(centre) * (up + down);
    const Vector rise = (slopes_of(ahead.evaluation) * up + slopes_of(centre) * up) / 2;
    const Vector fall = (slopes_of(behind.evaluation) * down + slopes_of(centre) * down) / 2;
    const Vector high = outputs_at(ahead.evaluation);
    const Vector middle = outputs_at(centre);
    const Vector low = outputs_at(behind.evaluation);
    const double precision = precision_of(problem_.derivatives.at(centre));
    const Vector sizes = slopes_of(centre).cwiseAbs() * (up + down).cwiseAbs();
    co_return Changes{.measured = high - low,
                      .predicted = (midpoint + 2 * (rise + fall)) / 3,
                      .doubt = 3 * (rise + fall - midpoint).cwiseAbs() +
                               3 * (high - 2 * middle + low - (rise - fall)).cwiseAbs() +
                               1e-6 * sizes + 16 * precision * middle.cwiseAbs()};
  }

  int tests_left_;
  int failures_ = 0;
};

}  // namespace

Generator make_derivative_check(const Registry& registry) {
  return std::make_unique<DerivativeCheck>(registry);
}

}  // namespace glods::detail
