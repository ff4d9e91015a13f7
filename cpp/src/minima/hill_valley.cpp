#include "minima/hill_valley.hpp"

#include <algorithm>

#include "methods/smoothness.hpp"

namespace glods::detail {
namespace {

// Where a probe falls, in spacings from the last even place.
constexpr Interval jitter = {.lower = 0.6, .upper = 1.2};

// Rounding varies over the box, so a reading of it at one end says little of the way.
double beyond_rounding(double value) { return is_rounded_zero(value) ? 0 : value; }

}  // namespace

Task<Passage> test_passage(Problem& problem, Lane& lane, Id from, Id to, int count,
                           double tolerance) {
  const Vector start = problem.working_point(from);
  const Vector way = problem.way(start, to);
  const double bottom = beyond_rounding(problem.archive().value(to));
  double level = beyond_rounding(problem.archive().value(from));
  // No way leads from one option of a choice to another.
  if (problem.domain().choices_differ(view(start), view(Vector(start + way))) &&
      level - bottom > tolerance + problem.noise_at(to).margin(bottom)) {
    co_return Passage{.is_downhill = false};
  }
  tolerance += std::max(problem.noise_at(from).margin(level), problem.noise_at(to).margin(level));
  Vector point;
  Id dip = no_id;
  for (int probe = 0; probe < count; ++probe) {
    // Even spacing could hit only the bottoms of a periodic function.
    // One failure may be mere chance, and two are a wall.
    Reply reply;
    for (int attempt = 0; attempt == 0 || (attempt == 1 && has_failed(reply)); ++attempt) {
      point = start +
              way * (probe + problem.random().uniform(jitter.lower, jitter.upper)) / (count + 1);
      problem.domain().snap(writable(point));
      reply = co_await lane.evaluate(view(point));
    }
    const double value = beyond_rounding(reply.value);
    if (value < bottom - tolerance) {
      co_return Passage{.is_downhill = false, .lead = reply.evaluation};
    }
    if (value > level + tolerance) co_return Passage{.is_downhill = false, .lead = dip};
    if (value < level - tolerance) dip = reply.evaluation;
    level = std::min(level, value);
  }
  co_return Passage{.is_downhill = true};
}

Task<bool> HillValley::falls(Lane& lane, Id from, Id to, int probes, double tolerance) {
  const Passage passage = co_await test_passage(problem_, lane, from, to, probes, tolerance);
  if (passage.lead != no_id) leads_.push_back(passage.lead);
  co_return passage.is_downhill;
}

Task<bool> HillValley::has_no_ridge(Incumbent& incumbent, Id other, int probes, double tolerance) {
  Id from = incumbent.reply().evaluation;
  if (problem_.archive().value(from) < problem_.archive().value(other)) std::swap(from, other);
  return falls(incumbent.lane(), from, other, probes, tolerance);
}

}  // namespace glods::detail
