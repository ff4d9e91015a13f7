#include "problem/lane.hpp"

#include <algorithm>
#include <cassert>

#include "problem/feasibility.hpp"

namespace glods::detail {

std::span<double> Lane::new_request() {
  assert(speculative_ == 0);
  const std::size_t width = domain_.user_dimension();
  requests_.emplace_back();
  if (points_.size() < requests_.size() * width) points_.resize(requests_.size() * width);
  return std::span(points_).subspan((requests_.size() - 1) * width, width);
}

void Lane::submit(View point) {
  if (!domain_.has_equalities()) {
    domain_.to_user(point, new_request());
    return;
  }
  // No straight line stays on the equalities, so every step is bent back onto them.
  Vector moved = as_vector(point);
  make_admissible(domain_, moved);
  domain_.to_user(view(moved), new_request());
}

void Lane::speculate(View point) {
  assert(batch_size() > 0);
  const std::size_t earlier = std::exchange(speculative_, 0);
  submit(point);
  speculative_ = earlier + 1;
}

void Lane::submit_user_point(View x) { std::ranges::copy(x, new_request().begin()); }

void Lane::submit_nothing() {
  new_request();
  requests_.back().empty = true;
}

View Lane::peek() const {
  if (requests_[issued_].empty) return {};
  return View(points_).subspan(issued_ * domain_.user_dimension(), domain_.user_dimension());
}

Reply Lane::consume() {
  ++replies_;
  const Reply reply = requests_[consumed_++].reply;
  if (consumed_ == batch_size()) clear();
  return reply;
}

void Lane::clear() {
  requests_.clear();
  issued_ = consumed_ = speculative_ = 0;
  ++generation_;
}

Task<Reply> Lane::lowest_of(int count) {
  Reply lowest;
  for (; count > 0; --count) {
    const Reply reply = co_await next();
    if (reply.value < lowest.value) lowest = reply;
  }
  co_return lowest;
}

void Lane::start(Task<> task) {
  assert(!busy());
  task_ = std::move(task);
  lowest_of_task_ = infinity;
  watcher_(Event::started);
  resume(task_.handle());
}

void Lane::answer(Ticket ticket, Reply reply) {
  Lane& lane = *ticket.lane;
  lane.note(reply.value);
  if (ticket.generation != lane.generation_) return;
  lane.requests_[ticket.request] = {.reply = reply, .answered = true};
  if (ticket.request == lane.consumed_) lane.resume(lane.waiting_);
}

void Lane::resume(std::coroutine_handle<> task) {
  task.resume();
  watcher_(task_.handle().done() ? Event::ended : Event::paused);
  if (!task_.handle().done()) return;
  clear();
  std::exchange(task_, Task<>()).await_resume();
}

}  // namespace glods::detail
