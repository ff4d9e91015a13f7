// Draws a few variables of a good endpoint anew. Most of a poor fit is right, and a term that has
// died or gone astray comes back this way.
#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Redraws final : public Strategy {
 public:
  explicit Redraws(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override { return !multistart_.endpoints().empty(); }

  [[nodiscard]] double share() const override { return run_.tuning.redraw_share; }

  // The lowest of a few draws starts the search.
  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const Vector origin = run_.working_point(multistart_.pick_endpoint(4).evaluation);
    const auto size = static_cast<std::size_t>(origin.size());
    const std::size_t first = run_.random.below(size);
    // The parameters of one term mostly stand side by side.
    const std::size_t count = 1 + run_.random.below(std::min<std::size_t>(size, 3));
    const std::size_t draws = 1 + run_.random.below(3);
    for (std::size_t draw = 0; draw < draws; ++draw) {
      Vector point = origin;
      for (std::size_t number = first; number < first + count; ++number) {
        const Spread spread = run_.random.uniform() < 0.5 ? Spread::core : Spread::wide;
        point[static_cast<Index>(number % size)] =
            run_.domain.axis(number % size).sample(run_.random.uniform(), spread);
      }
      make_admissible(run_.domain, point);
      lane.submit(view(point));
    }
    Reply start;
    for (std::size_t draw = 0; draw < draws; ++draw) {
      const Reply reply = co_await lane.next();
      if (reply.value < start.value) start = reply;
    }
    if (start.value == infinity) co_return;
    Incumbent incumbent(run_, lane, start, run_.settings.step);
    co_await multistart_.search(incumbent);
  }

 private:
  Multistart& multistart_;
  Run& run_;
};

}  // namespace

std::unique_ptr<Strategy> make_redraws(Multistart& multistart) {
  return std::make_unique<Redraws>(multistart);
}

}  // namespace glods::detail
