#include "methods/crawl.hpp"

#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// The stated tolerance, as a part of f and of its fall from the run's first point.
constexpr double relative_tolerance = 1e-4;
// A crawl gains less than a hundredth of the tolerance in this many gradients' worth of points.
constexpr std::int64_t crawl_length = 30;

}  // namespace

double stated_tolerance(const Incumbent& incumbent) {
  const double value = incumbent.value();
  const double fall = std::abs(incumbent.evaluator().value(0) - value);
  return relative_tolerance * std::min(std::abs(value), fall);
}

void Crawl::watch(const Incumbent& incumbent) {
  if (std::exchange(is_watching_, true)) return;
  value_ = incumbent.value();
  replies_ = incumbent.lane().replies();
}

bool Crawl::is_seen_at(const Incumbent& incumbent) {
  if (!is_watching_) return false;
  const std::int64_t replies = incumbent.lane().replies();
  if (value_ - incumbent.value() >= stated_tolerance(incumbent) / 100) {
    value_ = incumbent.value();
    replies_ = replies;
  }
  const auto size = static_cast<std::int64_t>(incumbent.evaluator().domain.real_dimension());
  // The square allows for the Hessians.
  is_seen_ = replies - replies_ > (crawl_length + size) * (size + 1);
  return is_seen_;
}

}  // namespace glods::detail
