// The grid index with periodic axes against a linear scan.
#include <algorithm>
#include <set>

#include "check.hpp"
#include "math/grid_index.hpp"
#include "math/random.hpp"

namespace {

using namespace glods::detail;
using glods::Point;

double gap_between(const Point& first, const Point& second, const std::vector<bool>& periodic) {
  double sum = 0;
  for (std::size_t axis = 0; axis < first.size(); ++axis) {
    const double difference = first[axis] - second[axis];
    sum += square(periodic[axis] ? std::remainder(difference, 1.0) : difference);
  }
  return std::sqrt(sum);
}

// Half of the coordinates are near the seam, and periodic ones may be a turn away.
Point draw(Random& random, const std::vector<bool>& periodic) {
  Point point;
  for (const bool is_periodic : periodic) {
    const double place = random.uniform() < 0.5 ? random.uniform() : random.uniform(0.97, 1.03);
    point.push_back(place - std::floor(place) +
                    (is_periodic ? static_cast<double>(random.below(3)) - 1 : 0));
  }
  return point;
}

void compare(const std::vector<bool>& periodic) {
  Random random(periodic.size());
  GridIndex index(periodic.size(), false, periodic);
  std::vector<std::pair<Point, double>> balls;
  for (Id id = 0; id < 600; ++id) {
    balls.emplace_back(draw(random, periodic), random.log_uniform(1e-3, 0.6));
    index.insert(id, balls.back().first, balls.back().second, 0);
    const Point point = draw(random, periodic);
    std::multiset<Id> expected;
    std::vector<double> gaps;
    for (Id other = 0; other <= id; ++other) {
      gaps.push_back(gap_between(balls[other].first, point, periodic));
      if (gaps.back() <= balls[other].second) expected.insert(other);
    }
    std::multiset<Id> found;
    index.visit_covering(point, infinity, [&](GridIndex::Hit hit) {
      found.insert(hit.id);
      return true;
    });
    check(found == expected, "each covering ball is found once");
    std::vector<GridIndex::Hit> nearest;
    index.nearest(point, 5, infinity, nearest);
    std::ranges::sort(gaps);
    check(nearest.size() == std::min<std::size_t>(5, gaps.size()), "there are enough neighbours");
    for (std::size_t rank = 0; rank < nearest.size(); ++rank) {
      const double gap = gap_between(balls[nearest[rank].id].first, point, periodic);
      check(std::abs(nearest[rank].distance - gap) < 1e-12, "distances go the shorter way round");
      check(std::abs(gap - gaps[rank]) < 1e-12, "they are the nearest");
    }
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"a circle", [] { compare({true}); }},
          {"a cylinder", [] { compare({false, true}); }},
          {"a torus", [] { compare({true, true, true}); }},
          {"five axes", [] { compare({true, true, false, true, true}); }}};
}
