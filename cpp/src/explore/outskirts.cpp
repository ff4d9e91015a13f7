// Minimisers tend to crowd into a small part of the box, and the ones that are still missing are
// mostly dents on the slopes around the crowd. A usual search strides over those. So these searches
// start outside the crowd, walk down in short steps, and give up once they are deep inside it.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Outskirts final : public Strategy {
 public:
  explicit Outskirts(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        tuning_(run_.tuning),
        endpoints_(multistart.endpoints()) {}

  bool is_ready(std::size_t /*running*/) override {
    return endpoints_.size() >= 2 && run_.domain.real_dimension() > 0;
  }

  [[nodiscard]] double share() const override {
    if (multistart_.is_crowded()) return tuning_.crowded_walk_share;
    // A crowd that fills the box has no outskirts, and the samples serve it as well.
    const double filled = std::min(1.0, spread_ / tuning_.filling_spread);
    return std::lerp(tuning_.walk_share, tuning_.filled_walk_share, square(filled)) /
           (1 + tuning_.walk_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    ++misses_;
    if (described_ != multistart_.discoveries()) describe_crowd();
    const double stride = tuning_.walk_stride * spacing_;
    const double scale = run_.random.log_uniform(
        tuning_.nearest_walk, std::max(tuning_.nearest_walk, tuning_.farthest_walk));
    const Reply start = co_await draw_start(lane, scale);
    if (start.value == infinity) co_return;
    Incumbent incumbent(
        run_, lane, start,
        std::clamp(tuning_.walk_step * stride, run_.accuracy().stencil(), run_.settings.step));
    const double rank = std::min(tuning_.walk_depth, 1.0) * run_.random.uniform() *
                        static_cast<double>(endpoints_.size() - 1);
    incumbent.walk = {
        .stride = std::max(stride, incumbent.step()),
        .floor = rank < 1 ? -infinity : endpoints_[static_cast<std::size_t>(rank)].reply.value};
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new) misses_ = 0;
  }

 private:
  // Points as far out as each other differ in value mostly by their dents, so the lowest is taken.
  Task<Reply> draw_start(Lane& lane, double scale) {
    const Index size = centre_.size();
    const double reach = scale * std::pow(static_cast<double>(size), tuning_.walk_power);
    const int draws = std::max(1, whole(tuning_.walk_draws * static_cast<double>(size)));
    for (int draw = 0; draw < draws; ++draw) {
      Vector point =
          centre_ + reach * deviations_.cwiseProduct(random_direction(size, run_.random));
      for (Index axis = 0; axis < size; ++axis) {
        const bool is_outside = point[axis] < run_.domain.axis(axis).lower() ||
                                point[axis] > run_.domain.axis(axis).upper();
        if (is_outside) {
          point[axis] = run_.domain.axis(axis).sample(run_.random.uniform(), Spread::whole);
        }
      }
      make_admissible(run_.domain, point);
      lane.submit(view(point));
    }
    co_return co_await lane.lowest_of(draws);
  }

  void describe_crowd() {
    described_ = multistart_.discoveries();
    const Vector lowest = run_.working_point(endpoints_.front().reply.evaluation);
    Matrix points(lowest.size(), endpoints_.size());
    for (Index column = 0; column < points.cols(); ++column) {
      points.col(column) = run_.working_point(endpoints_[column].reply.evaluation, lowest);
    }
    const auto count = static_cast<double>(points.cols());
    centre_ = points.rowwise().mean();
    const Vector variances = (points.colwise() - centre_).rowwise().squaredNorm() / (count - 1);
    spread_ = std::sqrt(variances.mean());
    // A few points say little about the shape.
    deviations_ = ((count * variances.array() + 6 * variances.mean()) / (count + 6)).sqrt();
    std::vector<double> gaps;
    for (Index column = 0; column < points.cols(); column += 1 + points.cols() / 16) {
      gaps.push_back(multistart_.way_to_neighbour(points.col(column), 0).norm());
    }
    spacing_ = typical_size(gaps);
  }

  Multistart& multistart_;
  Run& run_;
  const Tuning& tuning_;
  const std::vector<Endpoint>& endpoints_;
  std::int64_t described_ = -1;
  Vector centre_;
  Vector deviations_;
  double spread_ = 0;
  double spacing_ = 0;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_outskirts(Multistart& multistart) {
  return std::make_unique<Outskirts>(multistart);
}

}  // namespace glods::detail
