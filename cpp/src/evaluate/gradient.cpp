#include "evaluate/gradient.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "problem/feasibility.hpp"

namespace glods::detail {

Vector gradient_at(const Evaluator& evaluator, Reply reply) {
  if (reply.value == infinity) return {};
  const View given = evaluator.derivatives(reply.evaluation);
  if (given.empty()) return {};
  const View x = evaluator.x(reply.evaluation);
  Vector gradient(evaluator.domain.real_dimension());
  for (Index number = 0; number < gradient.size(); ++number) {
    const Axis& axis = evaluator.domain.axis(number);
    gradient[number] =
        evaluator.settings.sign * given[axis.variable()] * axis.slope(x[axis.variable()]);
  }
  return gradient;
}

Task<Vector> gradient_at(Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  Vector gradient = gradient_at(evaluator, incumbent.reply());
  const auto reals = static_cast<Index>(evaluator.domain.real_dimension());
  for (int attempt = 0; attempt < 3 && gradient.size() == 0; ++attempt) {
    Vector point = incumbent.point();
    point.head(reals) +=
        incumbent.accuracy().step() / 100 * random_direction(reals, evaluator.random);
    make_admissible(evaluator.domain, point);
    const Reply reply = co_await incumbent.lane().evaluate(view(point));
    gradient = gradient_at(evaluator, reply);
    if (gradient.size() > 0) incumbent.move_to(reply);
  }
  co_return gradient;
}

double precision_of(View numbers) {
  constexpr double largest = std::numeric_limits<float>::max();
  const bool are_floats = std::ranges::all_of(numbers, [](double number) {
    return std::abs(number) <= largest && static_cast<double>(static_cast<float>(number)) == number;
  });
  return are_floats ? std::numeric_limits<float>::epsilon() : epsilon;
}

double value_slack(const Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const double value = incumbent.value();
  // A double that has converged to a round number looks like a float, but its gradient does not.
  const double precision = std::min(
      precision_of({&value, 1}), precision_of(evaluator.derivatives(incumbent.reply().evaluation)));
  return std::max(incumbent.margin_at(value), 16 * precision * std::abs(value));
}

}  // namespace glods::detail
