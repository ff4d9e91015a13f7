#pragma once

#include <limits>

namespace glods::detail {

// Where a condition that fails at `from` and holds at `to` begins to hold.
template <class Condition>
double bisect(double from, double to, const Condition& holds) {
  for (int bit = 0; bit < std::numeric_limits<double>::digits; ++bit) {
    const double middle = (from + to) / 2;
    (holds(middle) ? to : from) = middle;
  }
  return to;
}

}  // namespace glods::detail
