#pragma once

#include <cstdint>
#include <vector>

#include "poll/dense_directions.hpp"
#include "run/lane.hpp"
#include "run/run.hpp"

namespace glods::detail {

enum class Verdict : std::uint8_t { unsuccessful, merging, successful };

// Collects what one search or poll step adds to the list, and makes step 3 of Algorithm 2.1.
class StepUpdate {
 public:
  explicit StepUpdate(Run& run) : run_(run) {}

  void reset();
  void note(const Addition& addition);
  [[nodiscard]] Verdict verdict() const;
  // The lowest new entry that is still active, or no_id.
  [[nodiscard]] Id best_entry() const;
  // Lets the new active points take longer steps.
  void expand();
  void contract(Id centre);

 private:
  Run& run_;
  std::vector<Id> added_;
  bool stored_ = false;
};

// The poll step. It is a reusable object, not a coroutine, so that polling allocates nothing:
//
//   poll.begin(centre);
//   while (poll.wants(lane)) poll.take(co_await lane.next());
//   const Verdict verdict = poll.end();
class Poll {
 public:
  // An eager poll asks for its points all at once, whatever the option `opportunistic` says.
  explicit Poll(Run& run, bool is_eager = false);

  void begin(Id centre);
  bool wants(Lane& lane);
  void take(Reply reply);
  Verdict end();

  [[nodiscard]] Id best_entry() const { return update_.best_entry(); }

 private:
  [[nodiscard]] bool is_dense() const;
  bool propose(Index direction);
  bool propose_option(Index option);

  Run& run_;
  bool is_opportunistic_;
  StepUpdate update_;
  DenseDirections dense_;
  Id centre_ = no_id;
  double step_ = 0;
  Index options_ = 0;  // Of all choices together.
  Index proposed_ = 0;
  Index awaited_ = 0;
  Vector origin_;
  Vector point_;
};

}  // namespace glods::detail
