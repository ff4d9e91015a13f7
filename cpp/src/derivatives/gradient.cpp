#include "derivatives/gradient.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "problem/feasibility.hpp"

namespace glods::detail {

Vector gradient_at(const Problem& problem, Reply reply) {
  if (reply.value == infinity) return {};
  const View given = problem.derivatives.at(reply.evaluation);
  if (given.empty()) return {};
  const View x = problem.archive.x(reply.evaluation);
  Vector gradient(problem.domain.real_dimension());
  for (Index number = 0; number < gradient.size(); ++number) {
    const Axis& axis = problem.domain.axis(number);
    gradient[number] =
        problem.settings.sign * given[axis.variable()] * axis.slope(x[axis.variable()]);
  }
  return gradient;
}

Task<Vector> gradient_at(Incumbent& incumbent) {
  Problem& problem = incumbent.problem();
  Vector gradient = gradient_at(problem, incumbent.reply());
  const auto reals = static_cast<Index>(problem.domain.real_dimension());
  for (int attempt = 0; attempt < 3 && gradient.size() == 0; ++attempt) {
    Vector point = incumbent.point();
    point.head(reals) +=
        incumbent.accuracy().step() / 100 * random_direction(reals, problem.random);
    make_admissible(problem.domain, point);
    const Reply reply = co_await incumbent.lane().evaluate(view(point));
    gradient = gradient_at(problem, reply);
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
  const Problem& problem = incumbent.problem();
  const double value = incumbent.value();
  // A double that has converged to a round number looks like a float, but its gradient does not.
  const double precision =
      std::min(precision_of({&value, 1}),
               precision_of(problem.derivatives.at(incumbent.reply().evaluation)));
  return std::max(incumbent.margin_at(value), 16 * precision * std::abs(value));
}

}  // namespace glods::detail
