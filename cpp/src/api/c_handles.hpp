#pragma once

// What the handles of the C interface stand for, and how its calls fail.
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "api/driver.hpp"
#include "glods/glods.h"
#include "glods/network.hpp"

// NOLINTBEGIN(readability-identifier-naming)
struct glods_problem {
  glods::Bounds bounds;
  glods::Options options;
  glods::Callback callback;
  bool is_relaxed = false;
  std::size_t outputs = 0;
  std::size_t equality_outputs = 0;  // The last of a simulation's constraints.
};

struct glods_optimizer {
  explicit glods_optimizer(glods_problem given)
      : problem(std::move(given)), session(problem.bounds, problem.options) {}

  glods_problem problem;
  glods::detail::Session session;
};

struct glods_result {
  glods::Network network;
};
// NOLINTEND(readability-identifier-naming)

namespace glods::detail {

struct Aborted : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// For the exception that is being handled. It sets the message.
int status_of_exception() noexcept;

template <class Action>
int guard(const Action& action) noexcept {
  try {
    action();
    return GLODS_OK;
  } catch (...) {
    return status_of_exception();
  }
}

template <class Pointer>
Pointer given(Pointer pointer, const char* name) {
  if (pointer == nullptr) throw std::invalid_argument(std::string(name) + " is a null pointer");
  return pointer;
}

// Throws std::invalid_argument unless there are as many numbers as are wanted.
Point copy_of(const double* numbers, const char* name, std::size_t size, std::size_t wanted);

// Returns the values, and fills `derivatives` if it is not empty. What is left unwritten is NaN.
Point call(glods_function function, void* data, const Point& x, std::size_t outputs,
           Point& derivatives);

}  // namespace glods::detail
