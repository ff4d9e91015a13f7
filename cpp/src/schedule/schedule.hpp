#pragma once

#include <algorithm>
#include <deque>
#include <memory>

#include "run/lane.hpp"
#include "run/run.hpp"

namespace glods::detail {

// Decides which task gets the next evaluation, and starts tasks as they are needed.
class Schedule {
 public:
  Schedule() = default;
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;
  virtual ~Schedule() = default;

  // A lane to serve. It may have ended without a request, and then the engine asks again.
  // Null means that nothing can be done before an outstanding point is told.
  virtual Lane* choose() = 0;

  // Offers an evaluation that no task asked for.
  virtual void adopt(Id evaluation) = 0;

  // Called when the archive has a new best point, before any task hears of it.
  virtual void note_best() {}
};

// Lanes are reused, and never move.
class LanePool {
 public:
  explicit LanePool(const Domain& domain) : domain_(domain) {}

  Lane* with_request() {
    for (Lane& lane : lanes_) {
      if (lane.has_request()) return &lane;
    }
    return nullptr;
  }

  Lane* with_few_requests(std::size_t most) {
    for (Lane& lane : lanes_) {
      if (lane.has_request() && lane.batch_size() <= most) return &lane;
    }
    return nullptr;
  }

  Lane& idle() {
    for (Lane& lane : lanes_) {
      if (!lane.busy()) return lane;
    }
    return lanes_.emplace_back(domain_);
  }

  [[nodiscard]] double lowest() const {
    double lowest = infinity;
    for (const Lane& lane : lanes_) lowest = std::min(lowest, lane.lowest());
    return lowest;
  }

  [[nodiscard]] std::size_t busy() const {
    std::size_t count = 0;
    for (const Lane& lane : lanes_) count += lane.busy() ? 1 : 0;
    return count;
  }

 private:
  const Domain& domain_;
  std::deque<Lane> lanes_;
};

// Counts a task as under way for as long as it lives, exceptions or not.
class UnderWay {
 public:
  explicit UnderWay(int& count) : count_(++count) {}
  UnderWay(const UnderWay&) = delete;
  UnderWay& operator=(const UnderWay&) = delete;
  ~UnderWay() { --count_; }

 private:
  int& count_;
};

std::unique_ptr<Schedule> make_paper_schedule(Run& run, const Options& options);
std::unique_ptr<Schedule> make_portfolio(Run& run, const Options& options);
// One of those, or a survey that ends by asking for a restart.
std::unique_ptr<Schedule> make_first_schedule(Run& run, const Options& options);

}  // namespace glods::detail
