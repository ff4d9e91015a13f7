#include "local/stencil.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

constexpr int probes = 3;

// The probes are scaled to the diagonal, so each error is about the size of the rest of the
// Hessian relative to it. While that is well below one, the Hessian is positive definite.
Task<bool> is_nearly_diagonal(Incumbent& incumbent, const Frame& frame, double value, double width,
                              const Stencil& stencil) {
  const Vector diagonal = stencil.hessian.diagonal().cwiseMax(0);
  const double noise = incumbent.margin_at(value);
  const double floor = std::max({diagonal.minCoeff(), 1e-3 * diagonal.maxCoeff(), 100 * noise});
  if (!(floor > 0)) co_return true;
  const auto size = static_cast<double>(diagonal.size());
  for (int probe = 0; probe < probes; ++probe) {
    const Vector step = random_direction(diagonal.size(), incumbent.run().random).array() *
                        (floor / diagonal.array().max(floor)).sqrt();
    const Vector point = frame.along(width * step);
    const double rise = incumbent.take(co_await incumbent.lane().evaluate(view(point))) - value;
    const double expected = stencil.gradient.dot(step) + step.cwiseAbs2().dot(diagonal) / 2;
    if (!(std::abs(rise - expected) <= 0.1 * floor / size + noise)) co_return false;
  }
  co_return true;
}

}  // namespace

Task<Stencil> measure_axes(Incumbent& incumbent, const Frame& frame, double value, double width) {
  const Index size = frame.tangents().cols();
  for (Index axis = 0; axis < size; ++axis) {
    for (const double move : {width, -width}) {
      incumbent.lane().submit(view(frame.along(move * Vector::Unit(size, axis))));
    }
  }
  Stencil stencil = {.gradient = Vector(size), .hessian = Matrix::Zero(size, size)};
  for (Index axis = 0; axis < size; ++axis) {
    const double forward = incumbent.take(co_await incumbent.lane().next()) - value;
    const double backward = incumbent.take(co_await incumbent.lane().next()) - value;
    stencil.gradient[axis] = (forward - backward) / 2;
    stencil.hessian(axis, axis) = forward + backward;
  }
  co_return stencil;
}

Task<> measure_pairs(Incumbent& incumbent, const Frame& frame, double value, double width,
                     Stencil& stencil) {
  const Index size = stencil.gradient.size();
  if (size * (size - 1) / 2 > 2 * Index{probes}) {
    const bool is_diagonal = co_await is_nearly_diagonal(incumbent, frame, value, width, stencil);
    if (is_diagonal) co_return;
  }
  const Vector rises = stencil.gradient + stencil.hessian.diagonal() / 2;
  for (Index first = 1; first < size; ++first) {
    for (Index second = 0; second < first; ++second) {
      const Vector step = width * (Vector::Unit(size, first) + Vector::Unit(size, second));
      incumbent.lane().submit(view(frame.along(step)));
    }
  }
  for (Index first = 1; first < size; ++first) {
    for (Index second = 0; second < first; ++second) {
      const double rise = incumbent.take(co_await incumbent.lane().next()) - value;
      stencil.hessian(first, second) = stencil.hessian(second, first) =
          rise - rises[first] - rises[second];
    }
  }
}

}  // namespace glods::detail
