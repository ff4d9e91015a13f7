// Where variables or modes interact little, the minimisers form a lattice. So the fourth corner of
// a parallelogram of known ones is a good start, and two points show whether it is.
#include <algorithm>
#include <set>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// The tries that a new endpoint earns, and the draws in each for a corner that is free.
constexpr int tries_each = 6;
constexpr int draws = 12;
// A corner is taken if a point is within this part of its shorter side.
constexpr double corner_clearance = 0.5;
// Half way from a minimiser to the ridge, a parabola has this part of the ridge's height.
constexpr double greatest_excess = 0.25;

class LatticePoints final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  [[nodiscard]] bool is_on_trial() const override { return true; }

  double weight(std::size_t /*running*/) override {
    const std::int64_t found = endpoints_.discoveries();
    tries_ = std::min(tries_ + tries_each * (found - std::exchange(counted_, found)),
                      tries_each * simplex_size(problem_));
    // On a rugged function a search is too costly to spend on a guess.
    return tries_ > 0 && endpoints_.size() >= 3 && !endpoints_.are_rugged() ? tuning_.lattice_weight
                                                                            : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    --tries_;
    std::optional<Corner> corner;
    for (int draw = 0; draw < draws && !corner; ++draw) corner = draw_corner();
    if (!corner) co_return std::nullopt;
    ++problem_.iterations;
    lane.submit(view(corner->point));
    lane.submit(view(corner->middle));
    const Reply start = co_await lane.next();
    const Reply ridge = co_await lane.next();
    // A corner that was known, or that another lane has tried, has had its search.
    if (!tried_.insert(start.evaluation).second) co_return std::nullopt;
    const double excess = (start.value - corner->value) / (ridge.value - corner->value);
    if (!(ridge.value > corner->value && excess < greatest_excess)) co_return std::nullopt;
    // In a bowl, the way that is left grows with the root of the height.
    const double step = corner->side * std::min(0.1, 0.2 * std::sqrt(std::abs(excess)));
    co_return SearchStart{.reply = start,
                          .step = std::max(step, 30 * problem_.accuracy().stencil())};
  }

 private:
  struct Corner {
    Vector point;
    Vector middle;  // Of the parallelogram.
    double value;   // If the two moves added up.
    double side;
  };

  std::optional<Corner> draw_corner() {
    const PointList& list = registry_.list();
    const Reply origin = endpoints_[problem_.random.below(endpoints_.size())];
    const Vector point = problem_.working_point(origin.evaluation);
    std::vector<GridIndex::Hit> near = registry_.nearest(point, 2 * simplex_size(problem_));
    std::erase_if(near,
                  [&](GridIndex::Hit hit) { return hit.distance == 0 || !list[hit.id].converged; });
    if (near.size() < 2) return std::nullopt;
    const auto second =
        static_cast<std::size_t>(problem_.random.log_uniform(1, static_cast<double>(near.size())));
    const GridIndex::Hit first = near[problem_.random.below(second)];
    const Entry& one = list[first.id];
    const Entry& other = list[near[std::min(second, near.size() - 1)].id];
    const Vector way = problem_.way(point, one.evaluation) + problem_.way(point, other.evaluation);
    Corner corner = {.point = point + way,
                     .middle = point + way / 2,
                     .value = one.value + other.value - origin.value,
                     .side = first.distance};
    if (corner.value > registry_.cutoff()) return std::nullopt;
    make_admissible(problem_.domain, corner.point);
    make_admissible(problem_.domain, corner.middle);
    if ((corner.point - point - way).norm() > 0.1 * corner.side ||
        registry_.nearest(corner.point, 1).front().distance < corner_clearance * corner.side) {
      return std::nullopt;
    }
    return corner;
  }

  std::set<Id> tried_;
  std::int64_t counted_ = 0;
  std::int64_t tries_ = 0;
};

}  // namespace

Generator make_lattice_points(const Registry& registry) {
  return std::make_unique<LatticePoints>(registry);
}

}  // namespace glods::detail
