#include <cmath>
#include <glods/glods.hpp>
#include <iostream>

int main() {
  const auto himmelblau = [](const glods::Point& x) {
    return std::pow(x[0] * x[0] + x[1] - 11, 2) + std::pow(x[0] + x[1] * x[1] - 7, 2);
  };
  const glods::Bounds bounds = {{.lower = -5, .upper = 5}, {.lower = -5, .upper = 5}};

  // One call runs the whole search.
  const glods::Result result = glods::find_minima(himmelblau, bounds);
  std::cout << result.xl.size() << " minimisers\n";
  for (const glods::Point& x : result.xl) std::cout << "  " << x[0] << ", " << x[1] << '\n';

  // With ask and tell, the evaluations are yours to run: in any order, on any machine.
  glods::Optimizer optimizer(bounds, {.maxfev = 500, .f_target = 1e-9});
  while (!optimizer.done()) {
    for (const glods::Point& x : optimizer.ask(4)) optimizer.tell(x, himmelblau(x));
  }
  std::cout << optimizer.result().message << '\n';
  return result.success && optimizer.result().success ? 0 : 1;
}
