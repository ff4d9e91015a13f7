// All that these tests need of a framework, so that running them needs no further package.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// A name and a function.
using Test = std::pair<const char*, void (*)()>;

// Each test file defines this.
std::vector<Test> tests();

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
