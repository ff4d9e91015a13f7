// The grid index against a linear scan.
#include <algorithm>
#include <map>
#include <set>

#include "check.hpp"
#include "math/grid_index.hpp"
#include "math/random.hpp"

namespace {

using namespace glods::detail;
using glods::Point;

struct Ball {
  Point centre;
  double radius;
  double value;
};

// Makes the same random changes to an index and to a plain map.
class Trial {
 public:
  Trial(std::size_t dimension, bool has_wide_balls, double widest)
      : dimension_(dimension),
        widest_(widest),
        random_(dimension),
        index_(dimension, has_wide_balls) {}

  void change() {
    const double kind = balls_.empty() ? 0 : random_.uniform();
    if (kind < 0.75) {
      const Ball ball = {.centre = new_point(), .radius = new_radius(), .value = random_.uniform()};
      index_.insert(next_id_, ball.centre, ball.radius, ball.value);
      balls_[next_id_++] = ball;
      return;
    }
    const auto chosen = any_ball();
    if (kind < 0.85) {
      index_.erase(chosen->first);
      balls_.erase(chosen);
      return;
    }
    chosen->second.radius = kind < 0.95 ? 2 * chosen->second.radius : new_radius();
    index_.set_radius(chosen->first, chosen->second.radius);
  }

  // Returns the number of balls that held the point.
  std::size_t compare_covering(double ceiling) {
    const Point point = new_point();
    if (!balls_.empty() && random_.uniform() < 0.5) {
      // Puts the point exactly on a radius, or one rounding step outside.
      auto& [id, ball] = *any_ball();
      const double gap = distance(ball.centre, point);
      ball.radius = random_.uniform() < 0.7 ? gap : std::nextafter(gap, 0.0);
      index_.set_radius(id, ball.radius);
    }
    std::multiset<Id> found;
    index_.visit_covering(point, ceiling, [&](GridIndex::Hit hit) {
      found.insert(hit.id);
      return true;
    });
    for (const Id id : found) check(balls_.contains(id), "no erased ball is found");
    for (const auto& [id, ball] : balls_) {
      const double gap = distance(ball.centre, point);
      if (gap <= ball.radius && gap > 0 && ball.value > ceiling) continue;
      check(found.count(id) == (gap <= ball.radius ? 1 : 0), "each covering ball is found once");
    }
    return found.size();
  }

  void compare_nearest() {
    const Point point = new_point();
    std::vector<double> expected;
    for (const auto& [id, ball] : balls_) {
      if (ball.value < 0.5) expected.push_back(distance(ball.centre, point));
    }
    std::ranges::sort(expected);
    expected.resize(std::min<std::size_t>(expected.size(), 3));
    std::vector<GridIndex::Hit> found;
    index_.nearest(point, 3, 0.5, found);
    check(std::ranges::equal(found, expected, {}, &GridIndex::Hit::distance), "the nearest agree");
  }

 private:
  std::map<Id, Ball>::iterator any_ball() {
    const auto found = balls_.lower_bound(static_cast<Id>(random_.below(next_id_)));
    return found == balls_.end() ? balls_.begin() : found;
  }

  double new_radius() { return random_.log_uniform(1e-9, widest_); }

  // Scattered, clustered at every scale, repeated, or one radius away along an axis.
  Point new_point() {
    const double kind = balls_.empty() ? 0 : random_.uniform();
    Point point(dimension_);
    if (kind < 0.4) {
      for (double& coordinate : point) coordinate = random_.uniform(-3, 7);
      return point;
    }
    const Ball& ball = any_ball()->second;
    point = ball.centre;
    if (kind < 0.8) {
      const double spread = random_.log_uniform(1e-10, 1);
      for (double& coordinate : point) coordinate += spread * random_.normal();
    } else if (kind < 0.95) {
      point[random_.below(dimension_)] += ball.radius;
    }
    return point;
  }

  std::size_t dimension_;
  double widest_;
  Random random_;
  GridIndex index_;
  std::map<Id, Ball> balls_;
  Id next_id_ = 0;
};

void covering_balls_match() {
  for (std::size_t dimension = 1; dimension <= 30; ++dimension) {
    for (const bool has_wide_balls : {false, true}) {
      Trial trial(dimension, has_wide_balls, dimension % 3 == 0 ? 3 : 1e3);
      std::size_t hits = 0;
      for (int round = 0; round < 1500; ++round) {
        trial.change();
        if (round % 16 == 0) hits += trial.compare_covering(round % 64 == 0 ? 0.3 : infinity);
      }
      check(hits > 50, "the queries met some balls");
    }
  }
}

// Only a long list makes the large cells of an index with wide balls split.
void covering_balls_match_in_long_lists() {
  for (const std::size_t dimension : {4, 10, 20}) {
    Trial trial(dimension, true, dimension == 10 ? 1e3 : 3);
    std::size_t hits = 0;
    for (std::size_t round = 0; round < 6 * Projections::capacity; ++round) {
      trial.change();
      if (round % 32 == 0) hits += trial.compare_covering(round % 128 == 0 ? 0.3 : infinity);
    }
    check(hits > 50, "the queries met some balls");
  }
}

void nearest_points_match_in_short_lists() {
  for (const std::size_t dimension : {1, 2, 5, 20}) {
    Trial trial(dimension, false, 1);
    for (int round = 0; round < 150; ++round) {
      trial.change();
      trial.compare_nearest();
    }
  }
}

}  // namespace

std::vector<Test> tests() {
  return {{"covering balls match", covering_balls_match},
          {"covering balls match in long lists", covering_balls_match_in_long_lists},
          {"nearest points match in short lists", nearest_points_match_in_short_lists}};
}
