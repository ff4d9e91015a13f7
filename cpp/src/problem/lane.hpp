#pragma once

#include <algorithm>
#include <coroutine>
#include <cstdint>
#include <functional>
#include <vector>

#include "problem/domain.hpp"
#include "problem/task.hpp"

namespace glods::detail {

// What became of a requested point. The value is +inf if it failed or was infeasible.
struct Reply {
  double value = infinity;
  Id evaluation = no_id;  // Unset if it was infeasible.
};

inline bool has_failed(Reply reply) { return reply.value == infinity && reply.evaluation != no_id; }

// One task and its queue of requested points. Several lanes can have points outstanding at once.
// A task sees its replies in the order in which it asked, however they arrive.
class Lane {
 public:
  struct Awaiter {
    [[nodiscard]] bool await_ready() const { return lane->requests_[lane->consumed_].answered; }
    void await_suspend(std::coroutine_handle<> task) const { lane->waiting_ = task; }
    Reply await_resume() const { return lane->consume(); }  // NOLINT(modernize-use-nodiscard)
    Lane* lane;
  };

  // Names a request, even after its task has ended.
  struct Ticket {
    Lane* lane = nullptr;
    std::uint64_t generation = 0;
    std::size_t request = 0;
  };

  // What becomes of its task.
  enum class Event : std::uint8_t { started, paused, ended };

  explicit Lane(
      const Domain& domain, std::function<void(Event)> watcher = [](Event) {})
      : domain_(domain), watcher_(std::move(watcher)) {}

  // For the task.
  void submit(View point);
  void submit_user_point(View x);
  // Stands in for a point outside the domain, so that the engine sees the task make no progress.
  void submit_nothing();
  // A point that the task will probably submit after this batch, and then find evaluated or under
  // way. These come last in a batch, get no replies, and lapse with it.
  void speculate(View point);
  Awaiter next() { return {this}; }
  Awaiter evaluate(View point) {
    submit(point);
    return next();
  }
  // Counts a value that the task starts from as one that it has got.
  void note(double value) {
    lowest_ = std::min(lowest_, value);
    lowest_of_task_ = std::min(lowest_of_task_, value);
  }
  // The lowest of the next replies.
  Task<Reply> lowest_of(int count);

  // For the engine. start() and answer() run the task, and pass on what it throws.
  void start(Task<> task);
  [[nodiscard]] bool busy() const { return static_cast<bool>(task_.handle()); }
  [[nodiscard]] bool has_request() const { return issued_ < requests_.size(); }
  [[nodiscard]] std::size_t batch_size() const { return requests_.size() - speculative_; }
  // The replies that its tasks have taken, in all.
  [[nodiscard]] std::int64_t replies() const { return replies_; }
  // The lowest value that any of its tasks has got, and its latest one.
  [[nodiscard]] double lowest() const { return lowest_; }
  [[nodiscard]] double lowest_of_task() const { return lowest_of_task_; }
  // Empty after submit_nothing().
  [[nodiscard]] View peek() const;
  Ticket issue() { return {.lane = this, .generation = generation_, .request = issued_++}; }
  static void answer(Ticket ticket, Reply reply);

 private:
  struct Request {
    Reply reply;
    bool answered = false;
    bool empty = false;
  };

  std::span<double> new_request();
  Reply consume();
  void resume(std::coroutine_handle<> task);
  void clear();

  const Domain& domain_;
  std::function<void(Event)> watcher_;
  std::vector<Request> requests_;
  std::vector<double> points_;
  std::size_t issued_ = 0;
  std::size_t consumed_ = 0;
  std::size_t speculative_ = 0;
  std::int64_t replies_ = 0;
  std::uint64_t generation_ = 0;
  double lowest_ = infinity;
  double lowest_of_task_ = infinity;
  std::coroutine_handle<> waiting_;
  Task<> task_;
};

}  // namespace glods::detail
