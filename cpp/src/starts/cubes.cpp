// In many variables, uniform starts are all alike: their coordinates have the same mean and the
// same spread. These starts fill a random cube on the box's diagonal, the line on which the paper
// begins.
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class Cubes final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override { return 1; }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    Random& random = problem_.random();
    // In a smaller one, all the variables would be nearly equal.
    constexpr double narrowest_cube = 0.1;
    const double width = random.uniform(narrowest_cube, 1);
    const double corner = random.uniform(0, 1 - width);
    Vector point(problem_.domain().dimension());
    for (double& unit : point) unit = corner + width * random.uniform();
    problem_.domain().from_unit(view(point), writable(point));
    const Reply reply = co_await evaluate(lane, point);
    co_return SearchStart{.reply = reply, .step = tuning_.restart_step * problem_.domain().core()};
  }
};

}  // namespace

Generator make_cubes(const Registry& registry) { return std::make_unique<Cubes>(registry); }

}  // namespace glods::detail
