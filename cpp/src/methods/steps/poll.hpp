#pragma once

#include "evaluate/incumbent.hpp"
#include "math/dense_directions.hpp"

namespace glods::detail {

// The points of a poll. It is a reusable object, not a coroutine, so that it allocates nothing:
//
//   poll.begin(centre, step);
//   while (poll.wants(lane, has_succeeded)) use(poll.take(co_await lane.next()));
class Poll {
 public:
  // An eager poll asks for its points all at once, whatever the option `opportunistic` says.
  explicit Poll(const Evaluator& evaluator, bool is_eager = false);

  // It leaves out the directions along the axes before `first_axis`.
  void begin(View centre, double step, Index first_axis = 0);
  bool wants(Lane& lane, bool has_succeeded);
  Reply take(Reply reply);

 private:
  [[nodiscard]] bool is_dense() const;
  bool propose(Index direction);
  bool propose_option(Index option);

  Evaluator evaluator_;
  bool is_opportunistic_;
  DenseDirections dense_;
  double step_ = 0;
  Index options_ = 0;  // Of all choices together.
  Index first_axis_ = 0;
  Index proposed_ = 0;
  Index awaited_ = 0;
  Vector origin_;
  Vector point_;
};

// Makes one poll at the incumbent's step, and updates the step. Returns whether it moved.
Task<bool> poll_once(Incumbent& incumbent, Index first_axis = 0);

}  // namespace glods::detail
