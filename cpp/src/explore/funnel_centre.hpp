#pragma once

#include <optional>
#include <ranges>

#include "model/funnel.hpp"
#include "run/run.hpp"

namespace glods::detail {

// The centre of the funnel that fits these replies, on the side of any seam where `origin` is.
template <std::ranges::sized_range Replies>
std::optional<Vector> funnel_centre(const Run& run, Funnel form, const Replies& replies,
                                    const Vector& origin) {
  Matrix points(origin.size(), std::ranges::ssize(replies));
  Vector values(points.cols());
  Index column = 0;
  for (const auto& reply : replies) {
    points.col(column) = run.working_point(reply.evaluation, origin);
    values[column++] = reply.value;
  }
  return centre_of(form, points, values);
}

}  // namespace glods::detail
