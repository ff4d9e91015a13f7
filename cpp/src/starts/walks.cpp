// Minimisers tend to crowd into a small part of the box, and the ones that are still missing are
// mostly dents on the slopes around the crowd. A usual search strides over those. So these searches
// start outside the crowd, walk down in short steps, and give up once they are deep inside it.
#include <algorithm>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// A crowd that fills the box has no outskirts, and leaves the walks only this part of their weight.
constexpr double least_walking = 0.02;
// Two searches may have ended side by side, and so short a stride would never arrive.
constexpr double most_strides_across = 100;
// A few endpoints say little of the crowd's shape, so it is shrunk as if this many were round.
constexpr double round_endpoints = 6;
// So many gaps give their typical size.
constexpr Index sampled_gaps = 16;
// Points as far out as each other differ in value mostly by their dents. So the lowest of several
// is taken, with one draw for each this many variables.
constexpr double variables_per_draw = 4;

class Walks final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    if (endpoints_.size() < 2 || problem_.domain().real_dimension() == 0 ||
        registry_.window().cutoff() < infinity) {
      return 0;
    }
    if (described_ != endpoints_.discoveries()) describe_crowd();
    return tuning_.walk_weight *
           std::max(least_walking, 1 - square(spread_ / tuning_.filling_spread));
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const double stride = std::max({tuning_.walk_stride * spacing_, spread_ / most_strides_across,
                                    problem_.accuracy().stencil()});
    const auto size = static_cast<double>(centre_.size());
    const double reach = std::sqrt(size) * problem_.random().log_uniform(tuning_.farthest_walk / 2,
                                                                         tuning_.farthest_walk);
    const int draws = std::max(1, whole(size / variables_per_draw));
    for (int draw = 0; draw < draws; ++draw) lane.submit(view(point_outside(reach)));
    const Reply start = co_await lane.lowest_of(draws);
    const auto rank =
        static_cast<std::size_t>(std::min(tuning_.walk_depth, 1.0) * problem_.random().uniform() *
                                 static_cast<double>(endpoints_.size() - 1));
    co_return SearchStart{.reply = start,
                          .step = stride / 2,
                          .stride = stride,
                          .floor = rank == 0 ? -infinity : endpoints_[rank].value};
  }

 private:
  Vector point_outside(double reach) {
    Vector point = centre_ + reach * deviations_.cwiseProduct(
                                         random_direction(centre_.size(), problem_.random()));
    for (Index number = 0; number < point.size(); ++number) {
      const Axis& axis = problem_.domain().axis(number);
      if (point[number] >= axis.lower() && point[number] <= axis.upper()) continue;
      point[number] = axis.sample(problem_.random().uniform(), Spread::whole);
    }
    make_admissible(problem_.domain(), point);
    return point;
  }

  void describe_crowd() {
    described_ = endpoints_.discoveries();
    const Vector lowest = problem_.working_point(endpoints_[0].evaluation);
    Matrix points(lowest.size(), endpoints_.size());
    for (Index column = 0; column < points.cols(); ++column) {
      points.col(column) = problem_.working_point(endpoints_[column].evaluation, lowest);
    }
    const auto count = static_cast<double>(points.cols());
    centre_ = points.rowwise().mean();
    const Vector variances = (points.colwise() - centre_).rowwise().squaredNorm() / (count - 1);
    spread_ = std::sqrt(variances.mean());
    deviations_ = ((count * variances.array() + round_endpoints * variances.mean()) /
                   (count + round_endpoints))
                      .sqrt();
    std::vector<double> gaps;
    for (Index column = 0; column < points.cols(); column += 1 + points.cols() / sampled_gaps) {
      gaps.push_back(way_to_neighbour(points.col(column), 0).norm());
    }
    spacing_ = typical_size(gaps);
  }

  std::int64_t described_ = -1;
  Vector centre_;
  Vector deviations_;
  double spread_ = 0;
  double spacing_ = 0;
};

}  // namespace

Generator make_walks(const Registry& registry) { return std::make_unique<Walks>(registry); }

}  // namespace glods::detail
