#pragma once

#include <coroutine>
#include <exception>
#include <utility>

namespace glods::detail {

template <class Value>
struct TaskResult {
  void return_value(Value result) { value = std::move(result); }
  Value take() { return std::move(value); }
  Value value{};
};

template <>
struct TaskResult<void> {
  void return_void() const {}
  void take() const {}
};

// A coroutine that starts when it is awaited. It lets a step that needs several evaluations read
// as a plain function, although the engine returns to its caller for each of them.
template <class Value = void>
class [[nodiscard]] Task {
 public:
  struct promise_type;
  using Handle = std::coroutine_handle<promise_type>;

  struct ResumeCaller : std::suspend_always {
    [[nodiscard]] std::coroutine_handle<> await_suspend(Handle finished) const noexcept {
      return finished.promise().caller;
    }
  };

  struct promise_type : TaskResult<Value> {
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    [[nodiscard]] std::suspend_always initial_suspend() const noexcept { return {}; }
    [[nodiscard]] ResumeCaller final_suspend() const noexcept { return {}; }
    void unhandled_exception() { error = std::current_exception(); }

    std::coroutine_handle<> caller = std::noop_coroutine();
    std::exception_ptr error;
  };

  Task() = default;
  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task& operator=(Task&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Task() {
    if (handle_) handle_.destroy();
  }

  [[nodiscard]] Handle handle() const { return handle_; }

  [[nodiscard]] bool await_ready() const noexcept { return false; }
  Handle await_suspend(std::coroutine_handle<> caller) noexcept {
    handle_.promise().caller = caller;
    return handle_;
  }
  Value await_resume() {
    if (handle_.promise().error) std::rethrow_exception(handle_.promise().error);
    return handle_.promise().take();
  }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_ = nullptr;
};

}  // namespace glods::detail
