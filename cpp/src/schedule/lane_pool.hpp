#pragma once

#include <algorithm>
#include <deque>
#include <queue>
#include <vector>

#include "problem/lane.hpp"

namespace glods::detail {

// Lanes are reused, and never move. Each query gives the first lane that fits, and looks only at
// lanes whose tasks have run since they last failed it, as a huge batch makes very many.
class LanePool {
 public:
  explicit LanePool(const Domain& domain) : domain_(domain) {}
  LanePool(const LanePool&) = delete;
  LanePool& operator=(const LanePool&) = delete;

  Lane* with_request() {
    return first_of(asking_, [](const Lane& lane) { return lane.has_request(); });
  }

  // `most` must be the same in every call.
  Lane* with_few_requests(std::size_t most) {
    return first_of(stepping_, [&](const Lane& lane) {
      return lane.has_request() && lane.batch_size() <= most;
    });
  }

  Lane& idle() {
    if (Lane* found = first_of(idle_, [](const Lane& lane) { return !lane.busy(); })) return *found;
    const std::size_t number = lanes_.size();
    idle_.add(number);
    return lanes_.emplace_back(domain_, [this, number](Lane::Event event) {
      if (event == Lane::Event::started) ++busy_;
      if (event == Lane::Event::ended) {
        --busy_;
        idle_.add(number);
      }
      asking_.add(number);
      stepping_.add(number);
    });
  }

  [[nodiscard]] double lowest() const {
    double lowest = infinity;
    for (const Lane& lane : lanes_) lowest = std::min(lowest, lane.lowest());
    return lowest;
  }

  [[nodiscard]] std::size_t busy() const { return busy_; }

 private:
  struct Candidates {
    void add(std::size_t number) {
      if (number >= is_queued.size()) is_queued.resize(number + 1);
      if (!is_queued[number]) queue.push(number);
      is_queued[number] = true;
    }

    std::priority_queue<std::size_t, std::vector<std::size_t>, std::greater<>> queue;
    std::vector<bool> is_queued;
  };

  template <class Test>
  Lane* first_of(Candidates& candidates, Test fits) {
    for (auto& queue = candidates.queue; !queue.empty(); queue.pop()) {
      if (fits(lanes_[queue.top()])) return &lanes_[queue.top()];
      candidates.is_queued[queue.top()] = false;
    }
    return nullptr;
  }

  const Domain& domain_;
  Candidates asking_;
  Candidates stepping_;
  Candidates idle_;
  std::size_t busy_ = 0;
  std::deque<Lane> lanes_;
};

}  // namespace glods::detail
