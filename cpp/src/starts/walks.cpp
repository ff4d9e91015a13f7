// Minimisers tend to crowd into a small part of the box, and the ones that are still missing are
// mostly dents on the slopes around the crowd. A usual search strides over those. So these searches
// start outside the crowd, walk down in short steps, and give up once they are deep inside it.
#include <algorithm>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class Walks final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    if (endpoints_.size() < 2 || problem_.domain.real_dimension() == 0 ||
        registry_.cutoff() < infinity) {
      return 0;
    }
    if (described_ != endpoints_.discoveries()) describe_crowd();
    // A crowd that fills the box has no outskirts, and the samples serve it as well.
    return tuning_.walk_weight * std::max(0.02, 1 - square(spread_ / tuning_.filling_spread));
  }

  Task<Proposal> propose(Lane& lane) override {
    ++problem_.iterations;
    // Two searches may have ended side by side, and so short a stride would never arrive.
    constexpr double most_strides_across = 100;
    const double stride = std::max({tuning_.walk_stride * spacing_, spread_ / most_strides_across,
                                    problem_.accuracy().stencil()});
    const Reply start = co_await draw_start(
        lane, problem_.random.log_uniform(tuning_.farthest_walk / 2, tuning_.farthest_walk));
    const auto rank =
        static_cast<std::size_t>(std::min(tuning_.walk_depth, 1.0) * problem_.random.uniform() *
                                 static_cast<double>(endpoints_.size() - 1));
    co_return SearchStart{.reply = start,
                          .step = stride / 2,
                          .stride = stride,
                          .floor = rank == 0 ? -infinity : endpoints_[rank].value};
  }

 private:
  // Points as far out as each other differ in value mostly by their dents, so the lowest is taken.
  Task<Reply> draw_start(Lane& lane, double scale) {
    const Index size = centre_.size();
    const double reach = scale * std::sqrt(static_cast<double>(size));
    const int draws = std::max(1, whole(static_cast<double>(size) / 4));
    for (int draw = 0; draw < draws; ++draw) {
      Vector point =
          centre_ + reach * deviations_.cwiseProduct(random_direction(size, problem_.random));
      for (Index axis = 0; axis < size; ++axis) {
        const bool is_outside = point[axis] < problem_.domain.axis(axis).lower() ||
                                point[axis] > problem_.domain.axis(axis).upper();
        if (is_outside) {
          point[axis] = problem_.domain.axis(axis).sample(problem_.random.uniform(), Spread::whole);
        }
      }
      make_admissible(problem_.domain, point);
      lane.submit(view(point));
    }
    co_return co_await lane.lowest_of(draws);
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
    // A few points say little about the shape.
    deviations_ = ((count * variances.array() + 6 * variances.mean()) / (count + 6)).sqrt();
    std::vector<double> gaps;
    for (Index column = 0; column < points.cols(); column += 1 + points.cols() / 16) {
      gaps.push_back(way_to_neighbour(registry_, points.col(column), 0).norm());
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
