// Usage: run_speed PRESET VARIABLES EVALUATIONS
// Prints the evaluations made, and the solver's own microseconds and peak bytes for each.
#include <fstream>
#include <iostream>
#include <string>

#include "common.hpp"
#include "glods/glods.hpp"

namespace {

// From Linux's own count, since getrusage() starts at the peak of the parent process.
double peak_bytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = NAN;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return 1024 * kibibytes;
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return 2;
  const glods::Bounds bounds(std::stoul(arguments[2]), bench::range);
  const glods::Options options =
      bench::lasting_options(arguments[1], bounds.size(), std::stoll(arguments[3]));
  // A short run first, so that loading the code counts as neither time nor memory.
  glods::minimize(bench::rastrigin, bounds,
                  bench::lasting_options(arguments[1], bounds.size(), 300));

  const double bytes_before = peak_bytes();
  glods::Result result;
  const double total =
      bench::microseconds_for([&] { result = glods::minimize(bench::rastrigin, bounds, options); });
  const double bytes = peak_bytes() - bytes_before;
  const double objective = bench::microseconds_for([&] {
    for (std::size_t row = 0; row < result.history.fun.size(); ++row) {
      const auto x = std::span(result.history.x).subspan(row * bounds.size(), bounds.size());
      result.history.fun[row] = bench::rastrigin(x);
    }
  });
  const auto evaluations = static_cast<double>(result.nfev);
  std::cout << result.nfev << ' ' << (total - objective) / evaluations << ' ' << bytes / evaluations
            << '\n';
}
