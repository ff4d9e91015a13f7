#include <iostream>

#include "check.hpp"

int main() {
  int failures = 0;
  for (const auto& [name, run] : tests()) {
    try {
      run();
      std::cout << "ok      " << name << '\n';
    } catch (const std::exception& error) {
      std::cout << "FAILED  " << name << ": " << error.what() << '\n';
      ++failures;
    }
  }
  return failures;
}
