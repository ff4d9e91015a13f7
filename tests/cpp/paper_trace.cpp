// Prints a digest of the evaluations that "paper" makes, so that platforms can be compared.
#include <bit>
#include <cstdint>
#include <glods/glods.hpp>
#include <iostream>

int main() {
  // Sums and products alone, since libraries round other functions differently.
  const auto objective = [](const glods::Point& x) {
    double sum = x.front() * x.back() / 3;
    for (const double value : x) sum += (value * value - 1) * (value * value - 1) + value / 7;
    return sum;
  };
  using glods::Search;
  for (const Search search :
       {Search::sobol, Search::halton, Search::lhs, Search::random, Search::centers}) {
    for (const std::size_t size : {2, 5}) {
      const glods::Result result =
          glods::minimize(objective, glods::Bounds(size, {.lower = -2, .upper = 3}),
                          {.preset = glods::Preset::paper, .maxfev = 3000, .search = search});
      std::uint64_t digest = 0;
      for (const double number : result.history.x) {
        digest = digest * 1099511628211U + std::bit_cast<std::uint64_t>(number);
      }
      std::cout << result.nfev << ' ' << digest << '\n';
    }
  }
}
