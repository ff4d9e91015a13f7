#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>

namespace glods::detail {

// Threads that take turns under one lock, and let go of it only for the user's function.
class Crew {
 public:
  // Throws std::invalid_argument for a senseless number.
  explicit Crew(std::size_t threads);

  // A turn returns false if there is nothing to do before another has ended. After an exception no
  // turn begins, but those that are under way end.
  void run(const std::function<bool()>& turn);
  // The first exception of a turn.
  [[nodiscard]] const std::exception_ptr& error() const { return error_; }

  // Within a turn.
  template <class Work>
  auto unlocked(const Work& work) {
    const Absence absence(*this);
    return work();
  }

 private:
  class Absence {
   public:
    explicit Absence(Crew& crew) : crew_(crew) {
      ++crew_.absent_;
      if (crew_.threads_ > 1) crew_.mutex_.unlock();
    }
    Absence(const Absence&) = delete;
    Absence& operator=(const Absence&) = delete;
    ~Absence() {
      if (crew_.threads_ > 1) crew_.mutex_.lock();
      --crew_.absent_;
    }

   private:
    Crew& crew_;
  };

  void work(const std::function<bool()>& turn);

  std::size_t threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::exception_ptr error_;
  std::size_t absent_ = 0;
};

}  // namespace glods::detail
