// All that these tests need of a framework, so that running them needs no further package.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// A name and a function.
using Test = std::pair<const char*, void (*)()>;

// Each test file defines this.
std::vector<Test> tests();

// Every test must hold for any value of this.
inline std::uint64_t test_seed() {
  const char* given = std::getenv("GLODS_TEST_SEED");
  return given == nullptr ? 0 : std::stoull(given);
}

inline void check(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(std::string("it is false that ") + claim);
}

// The message of the std::invalid_argument that the action throws, or nothing.
template <class Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "";
}
