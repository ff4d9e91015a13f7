#include "evaluate/axis_differences.hpp"

#include <utility>

namespace glods::detail {

void submit_axis_moves(const Incumbent& incumbent, const Vector& centre, const Matrix& moves) {
  const Domain& domain = incumbent.evaluator().domain;
  Point x(domain.user_dimension());
  domain.to_user(view(centre), x);
  for (Index number = 0; number < moves.rows(); ++number) {
    const Axis& axis = domain.axis(number);
    for (const double move : moves.row(number)) {
      const double kept = std::exchange(x[axis.variable()], axis.to_user(centre[number] + move));
      incumbent.lane().submit_user_point(x);
      x[axis.variable()] = kept;
    }
  }
}

Task<Matrix> receive_slopes(Lane& lane, double value, Matrix moves, Reply& lowest) {
  for (double& entry : moves.reshaped<Eigen::RowMajor>()) {
    const Reply reply = co_await lane.next();
    if (reply.value < lowest.value) lowest = reply;
    entry = (reply.value - value) / entry;
  }
  co_return moves;
}

}  // namespace glods::detail
