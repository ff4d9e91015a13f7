// Where ripples form valleys, the next ones lie across the lowest endpoint's own: in the direction
// in which f is stiffest there. This goes from one to the next along that line while they get
// lower.
#include <algorithm>

#include "explore/ripple_walk.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Crossings final : public Strategy {
 public:
  explicit Crossings(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        size_(static_cast<Index>(run_.domain.real_dimension())) {}

  bool is_ready(std::size_t running) override {
    return running == 0 && size_ > 1 && !run_.domain.has_equalities() &&
           multistart_.discoveries() >= whole(run_.tuning.crossing_delay) &&
           multistart_.discoveries() > tried_at_;
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.crossing_share / (1 + run_.tuning.crossing_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    // Each miss may be due to ripples that are finer than its first probe.
    const double shortest =
        std::max(run_.tuning.first_probe * run_.domain.core() * std::pow(0.01, misses_ % 5),
                 100 * run_.domain.resolution());
    ++misses_;
    tried_at_ = multistart_.discoveries();
    const Reply origin = run_.settled == run_.archive.best()
                             ? Reply{.value = run_.archive.best_value(), .evaluation = run_.settled}
                             : multistart_.endpoints().front().reply;
    Reply best = origin;
    RippleWalk walk(shortest);
    while (true) {
      const Vector direction = co_await stiffest_direction(lane, best, walk.shortest());
      if (!direction.allFinite()) break;
      LineScan line(run_, lane, best, direction);
      const bool is_lower = co_await walk.follow(line);
      if (!is_lower) break;
      best = line.lowest();
    }
    if (best.evaluation == origin.evaluation) co_return;
    misses_ = 0;
    Incumbent incumbent(run_, lane, best, std::max(walk.shortest() / 4, run_.accuracy().step()));
    co_await multistart_.search(incumbent);
  }

 private:
  // Just beside a minimiser, the gradient is the Hessian times the way there. It points downhill.
  Task<Vector> stiffest_direction(Lane& lane, Reply origin, double scale) {
    Vector centre = run_.working_point(origin.evaluation);
    centre.head(size_) += scale / 8 * random_direction(size_, run_.random);
    run_.domain.snap(writable(centre));
    lane.submit(view(centre));
    const double width = std::max(scale * 1e-4, 100 * run_.domain.resolution());
    Vector slopes(size_);
    for (Index axis = 0; axis < size_; ++axis) {
      Vector point = centre;
      slopes[axis] = centre[axis] + width > run_.domain.upper(axis) ? -1 : 1;
      point[axis] += slopes[axis] * width;
      lane.submit(view(point));
    }
    const Reply middle = co_await lane.next();
    for (double& slope : slopes) {
      const Reply reply = co_await lane.next();
      slope *= reply.value - middle.value;
    }
    co_return -slopes / slopes.norm();
  }

  Multistart& multistart_;
  Run& run_;
  Index size_;
  std::int64_t tried_at_ = 0;
  int misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_crossings(Multistart& multistart) {
  return std::make_unique<Crossings>(multistart);
}

}  // namespace glods::detail
