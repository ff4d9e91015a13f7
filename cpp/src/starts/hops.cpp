// Basin hopping (Wales and Doye, 1997): searches start near good endpoints, since low basins tend
// to lie together, and often in patterns.
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class Hops final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    if (endpoints_.empty()) return 0;
    // Among countless smooth basins only the low ones are wanted, and those lie together.
    const bool is_smooth_crowd = endpoints_.are_crowded() && !endpoints_.are_rugged();
    return tuning_.hop_weight + (is_smooth_crowd ? tuning_.crowd_weight : 0);
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const Id origin = pick_origin(tuning_.hop_origins).evaluation;
    const Vector point = problem_.working_point(origin);
    Random& random = problem_.random();
    // Two endpoints for a way, and one to repeat it from.
    constexpr std::size_t least_pattern = 3;
    const bool repeats =
        endpoints_.size() >= least_pattern && random.uniform() < tuning_.pattern_hops;
    const Vector way = repeats ? pattern()
                               : random_direction(point.size(), random) * problem_.domain().core() *
                                     random.log_uniform(tuning_.shortest_hop, 0.5);
    const Reply reply = co_await evaluate(lane, point + way);
    co_return SearchStart{.reply = reply,
                          .step = (repeats ? tuning_.redraw_step : tuning_.hop_step) * way.norm(),
                          .screens = 1,
                          .origin = origin};
  }

 private:
  // The way between two neighbouring endpoints, forwards or backwards.
  Vector pattern() {
    // The pattern is taken among the lowest, where the hops will land.
    constexpr std::size_t low_endpoints = 20;
    const Vector from = problem_.working_point(endpoints_.pick(low_endpoints).evaluation);
    const Vector way = way_to_neighbour(from, problem_.random().below(from.size() + 1));
    return problem_.random().uniform() < 0.5 ? way : -way;
  }
};

}  // namespace

Generator make_hops(const Registry& registry) { return std::make_unique<Hops>(registry); }

}  // namespace glods::detail
