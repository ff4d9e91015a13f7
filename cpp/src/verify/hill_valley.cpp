#include "verify/hill_valley.hpp"

#include <algorithm>

namespace glods::detail {

Task<Passage> test_passage(Problem& problem, Lane& lane, Id from, Id to, int count,
                           double tolerance) {
  const Vector start = problem.working_point(from);
  const Vector way = problem.way(start, to);
  const double bottom = problem.archive.value(to);
  double level = problem.archive.value(from);
  // No way leads from one option of a choice to another.
  if (problem.domain.choices_differ(view(start), view(Vector(start + way))) &&
      level - bottom > tolerance + problem.noise.margin(bottom)) {
    co_return Passage{.is_downhill = false};
  }
  tolerance += problem.noise.margin(level);
  Vector point;
  Id dip = no_id;
  for (int probe = 0; probe < count; ++probe) {
    // Even spacing could hit only the bottoms of a periodic function.
    point = start + way * (probe + problem.random.uniform(0.6, 1.2)) / (count + 1);
    problem.domain.snap(writable(point));
    const Reply reply = co_await lane.evaluate(view(point));
    if (reply.value < bottom - tolerance) {
      co_return Passage{.is_downhill = false, .lead = reply.evaluation};
    }
    if (reply.value > level + tolerance) co_return Passage{.is_downhill = false, .lead = dip};
    if (reply.value < level - tolerance) dip = reply.evaluation;
    level = std::min(level, reply.value);
  }
  co_return Passage{.is_downhill = true};
}

}  // namespace glods::detail
