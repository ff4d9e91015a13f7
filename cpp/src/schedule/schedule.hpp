#pragma once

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
