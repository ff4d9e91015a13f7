#include "problem/noise_map.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

namespace glods::detail {
namespace {

// A reading is of a place if it is this close along every axis, as a part of the box. That takes in
// the ends of searches that noise has scattered about one minimiser.
constexpr double neighbourhood = 0.05;
// A new reading replaces its neighbours within this factor of its level, and the oldest once there
// are that many.
constexpr double same_level = 1.5;
constexpr std::size_t most_readings = std::numeric_limits<NoiseMap::Selection>::digits;
// After this many readings in a row have found nothing, only one suspicion in that many gets one.
constexpr int most_blanks = 3;
constexpr int requests_per_reading = 8;

// In neighbourhoods, along the real axes.
double gap_between(const Domain& domain, View first, View second) {
  if (first.empty() || second.empty()) return 0;
  double widest = 0;
  for (const Axis& axis : std::span(domain.axes()).first(domain.real_dimension())) {
    double gap = axis.to_working(first[axis.variable()]) - axis.to_working(second[axis.variable()]);
    if (axis.is_periodic()) gap = std::remainder(gap, 1.0);
    widest = std::max(widest, std::abs(gap) / axis.core());
  }
  return widest / neighbourhood;
}

}  // namespace

double NoiseMap::Reading::ratio_to(double value) const {
  const double floor = deviation + tiny;
  const double first = std::max(level, floor);
  const double second = std::max(std::abs(value), floor);
  return std::max(first, second) / std::min(first, second);
}

bool NoiseMap::has_coarse_reading() const {
  return std::ranges::any_of(readings_, &Reading::is_coarse);
}

NoiseMap::Local NoiseMap::around(const Domain& domain, View x) const {
  Selection near = 0;
  Selection coarse = 0;
  double least_gap = infinity;
  bool is_coarse = false;
  for (std::size_t index = 0; index < readings_.size(); ++index) {
    const double gap = gap_between(domain, x, readings_[index].place);
    const Selection bit = Selection{1} << index;
    if (gap <= 1) near |= bit;
    if (readings_[index].is_coarse) coarse |= bit;
    if (gap <= least_gap) is_coarse = readings_[index].is_coarse;
    least_gap = std::min(least_gap, gap);
  }
  const Selection alike = is_coarse ? coarse : ~coarse;
  return {.readings = near != 0 ? near & alike : alike, .are_near = near != 0};
}

bool NoiseMap::allows_reading() {
  return !given_ &&
         (blanks_ < most_blanks || has_coarse_reading() || ++requests_ % requests_per_reading == 0);
}

void NoiseMap::record(const Domain& domain, Reading reading) {
  assert(!(reading.deviation < 0) && !(reading.level < 0));
  if (given_ && reading.outputs.size() == 0) return;
  blanks_ = reading.is_coarse ? 0 : blanks_ + 1;
  if (reading.deviation == 0 && readings_.empty()) return;
  std::erase_if(readings_, [&](const Reading& old) {
    return old.ratio_to(reading.level) < same_level &&
           gap_between(domain, old.place, reading.place) <= 1;
  });
  if (readings_.size() == most_readings) readings_.erase(readings_.begin());
  readings_.push_back(std::move(reading));
  ++revision_;
}

void NoiseMap::add_exact_output() {
  for (Reading& reading : readings_) {
    const Index size = reading.outputs.size();
    if (size == 0) continue;
    reading.outputs.conservativeResize(size + 1);
    reading.outputs[size] = std::exchange(reading.outputs[size - 1], 0);
  }
}

// One misleading test must not merge the whole list. So the scatter is the widest that several
// tests have shown, and one more for each pair of true neighbours that it would merge.
bool NoiseMap::record(Scatter gap, bool are_one) {
  constexpr std::size_t least_votes = 3;
  // The scatter leaves this much room beyond the gaps that were seen. A value rises with about the
  // square of the distance.
  constexpr Scatter headroom = {.distance = 3, .rise = 10};
  (are_one ? misses_ : true_gaps_).push_back(gap);
  std::vector<Scatter> by_rise = misses_;
  std::ranges::sort(misses_, std::greater<>(), &Scatter::distance);
  std::ranges::sort(by_rise, std::greater<>(), &Scatter::rise);
  for (std::size_t votes = least_votes; votes <= misses_.size(); ++votes) {
    const Scatter wider = {
        .distance = std::clamp(headroom.distance * misses_[votes - 1].distance, scatter_.distance,
                               widest_scatter),
        .rise = std::max(scatter_.rise, headroom.rise * by_rise[votes - 1].rise)};
    const auto objections = std::ranges::count_if(true_gaps_, [&](Scatter other) {
      return other.distance <= wider.distance && other.rise <= wider.rise;
    });
    if (std::cmp_less(votes - least_votes, objections)) continue;
    const Scatter old = std::exchange(scatter_, wider);
    return wider.distance > old.distance || wider.rise > old.rise;
  }
  return false;
}

}  // namespace glods::detail
