// A branch as a fine polyline in the user's units, which is what a diagram keeps of its spline.
#pragma once

#include "studies/path.hpp"

namespace glods::detail {

// Each row is a point, its value, and 1 if it is stable. A row of NaNs marks the seam of a periodic
// variable. Pickles hold these rows, so their layout must never change.
std::vector<Point> curve_of(const Path& path, const Problem& problem, double from, double to);

std::vector<Point> points_at(const std::vector<Point>& curve, bool is_closed, std::size_t along,
                             double value);

}  // namespace glods::detail
