#include "methods/residual_error.hpp"

namespace glods::detail {

Task<bool> estimate_error(Incumbent& incumbent, const Matrix& hessian, Inspection& inspection) {
  const Evaluator& evaluator = incumbent.evaluator();
  const auto reals = static_cast<Index>(evaluator.domain.real_dimension());
  const double step = incumbent.accuracy().step();
  const Vector walked = inspection.row.error;
  Vector& error = inspection.row.error;
  error = walked.cwiseMax(inspection.row.shape == Shape::irregular ? 4 * step : step);
  if (inspection.row.shape == Shape::irregular || inspection.is_curved || hessian.rows() != reals) {
    co_return true;
  }

  const Vector centre = evaluator.point(incumbent.reply().evaluation);
  const double margin = incumbent.margin_at(incumbent.value());
  const double ratio = step / inspection.width;
  std::vector<Index> free;
  Vector slopes = Vector::Zero(reals);
  for (Index axis = 0; axis < reals; ++axis) {
    const double room = std::min(centre[axis] - evaluator.domain.lower(axis),
                                 evaluator.domain.upper(axis) - centre[axis]);
    if (room == 0) error[axis] = 0;
    if (room < inspection.width) continue;
    incumbent.lane().submit(view(Vector(centre + step * Vector::Unit(centre.size(), axis))));
    incumbent.lane().submit(view(Vector(centre - step * Vector::Unit(centre.size(), axis))));
    free.push_back(axis);
  }
  Matrix rises(2, free.size());
  for (double& rise : rises.reshaped()) {
    const Reply reply = co_await incumbent.lane().next();
    rise = reply.value - incumbent.value();
  }
  for (Index place = 0; place < rises.cols(); ++place) {
    const Index axis = free[place];
    const double forward = rises(0, place);
    const double backward = rises(1, place);
    if (forward + backward == infinity) co_return true;
    const double expected = hessian(axis, axis) * square(ratio);
    if (expected > 20 * margin &&
        std::abs(std::log2((forward + backward + margin) / expected)) > 1) {
      co_return false;
    }
    slopes[axis] = (forward - backward) / (2 * ratio);
  }
  if (free.empty()) co_return true;
  const Matrix inverse = inverse_of(hessian(free, free));
  const Vector newton = inverse * Vector(slopes(free));
  const Vector rounding = inverse.rowwise().norm() * (margin / (8 * ratio));
  const Vector estimate = inspection.width * (2 * newton.cwiseAbs() + rounding).array() +
                          1e-4 * inspection.row.skew * step + 4 * evaluator.domain.resolution();
  if (!estimate.allFinite()) co_return true;
  // A weak direction's curvature may be all error, and then the walk along it says more.
  error(free) = inspection.row.is_level
                    ? Vector(error(free))
                    : Vector(estimate.cwiseMin(error(free).cwiseMax(inspection.width)));
  co_return true;
}

}  // namespace glods::detail
