#include "api/crew.hpp"

#include <thread>
#include <vector>

#include "math/refusal.hpp"

namespace glods::detail {

Crew::Crew(std::size_t threads) : threads_(threads) {
  // Beyond any machine, so more is a mistake, such as a negative number that has wrapped around.
  constexpr std::size_t most_threads = 4096;
  if (threads < 1 || threads > most_threads) {
    refuse("threads", static_cast<double>(threads),
           "must be from 1 to " + std::to_string(most_threads));
  }
}

void Crew::run(const std::function<bool()>& turn) {
  std::vector<std::thread> others;
  try {
    while (others.size() + 1 < threads_) others.emplace_back([&] { work(turn); });
  } catch (...) {
    const std::scoped_lock lock(mutex_);
    error_ = std::current_exception();
  }
  work(turn);
  for (std::thread& thread : others) thread.join();
}

void Crew::work(const std::function<bool()>& turn) {
  std::unique_lock lock(mutex_);
  try {
    while (!error_) {
      if (turn()) {
        if (threads_ > 1) changed_.notify_all();
      } else if (absent_ == 0) {
        break;
      } else {
        changed_.wait(lock);
      }
    }
  } catch (...) {
    if (!error_) error_ = std::current_exception();
  }
  changed_.notify_all();
}

}  // namespace glods::detail
