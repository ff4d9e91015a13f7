// Where variables or modes interact little, the minimisers form a lattice. So the fourth corner of
// a parallelogram of known ones is a good start, and two points show whether it is.
#include <algorithm>
#include <set>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

// The tries that a new endpoint earns, and the draws in each for a corner that is free.
constexpr int tries_each = 6;
constexpr int draws = 12;
// A corner is taken if a point is within this part of its shorter side.
constexpr double corner_clearance = 0.5;

class Gaps final : public Strategy {
 public:
  explicit Gaps(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override {
    if (const std::int64_t found = multistart_.discoveries(); found != counted_) {
      tries_ = std::min(tries_ + tries_each * (found - counted_), tries_each * simplex_size(run_));
      counted_ = found;
    }
    // On a rugged function a search is too costly to spend on a guess.
    return tries_ > 0 && multistart_.endpoints().size() >= 3 && !multistart_.is_rugged();
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.gap_share / (1 + run_.tuning.gap_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    --tries_;
    std::optional<Corner> corner;
    for (int draw = 0; draw < draws && !corner; ++draw) corner = draw_corner();
    if (!corner) co_return;
    ++run_.iterations;
    ++misses_;
    lane.submit(view(corner->point));
    lane.submit(view(corner->middle));
    const Reply start = co_await lane.next();
    const Reply ridge = co_await lane.next();
    // A corner that was known, or that another lane has tried, has had its search.
    if (!tried_.insert(start.evaluation).second) co_return;
    const double excess = (start.value - corner->value) / (ridge.value - corner->value);
    if (!(ridge.value > corner->value && excess < run_.tuning.gap_excess)) co_return;
    // In a bowl, the way that is left grows with the root of the height.
    const double step = run_.tuning.gap_step * corner->side * std::sqrt(std::abs(excess));
    Incumbent incumbent(run_, lane, start,
                        std::clamp(step, 30 * run_.accuracy().stencil(),
                                   std::max(30 * run_.accuracy().stencil(), corner->side / 10)));
    const bool is_new = co_await multistart_.search(incumbent);
    misses_ = is_new && multistart_.is_worth_listing(incumbent.value()) ? 0 : misses_ + 2;
  }

 private:
  struct Corner {
    Vector point;
    Vector middle;  // Of the parallelogram.
    double value;   // If the two moves added up.
    double side;
  };

  std::optional<Corner> draw_corner() {
    const std::vector<Endpoint>& endpoints = multistart_.endpoints();
    const Reply origin = endpoints[run_.random.below(endpoints.size())].reply;
    const Vector point = run_.working_point(origin.evaluation);
    run_.list.active_points().nearest(view(point), 2 * simplex_size(run_), infinity, near_);
    std::erase_if(near_, [&](GridIndex::Hit hit) {
      return hit.distance == 0 || !run_.list[hit.id].converged;
    });
    if (near_.size() < 2) return std::nullopt;
    const auto second =
        static_cast<std::size_t>(run_.random.log_uniform(1, static_cast<double>(near_.size())));
    const GridIndex::Hit first = near_[run_.random.below(second)];
    const Entry& one = run_.list[first.id];
    const Entry& other = run_.list[near_[std::min(second, near_.size() - 1)].id];
    const Vector way = run_.way(point, one.evaluation) + run_.way(point, other.evaluation);
    Corner corner = {.point = point + way,
                     .middle = point + way / 2,
                     .value = one.value + other.value - origin.value,
                     .side = first.distance};
    if (!multistart_.is_worth_listing(corner.value)) return std::nullopt;
    make_admissible(run_.domain, corner.point);
    make_admissible(run_.domain, corner.middle);
    if ((corner.point - point - way).norm() > 0.1 * corner.side) return std::nullopt;
    run_.list.active_points().nearest(view(corner.point), 1, infinity, near_);
    if (near_.front().distance < corner_clearance * corner.side) return std::nullopt;
    return corner;
  }

  Multistart& multistart_;
  Run& run_;
  std::vector<GridIndex::Hit> near_;
  std::set<Id> tried_;
  std::int64_t counted_ = 0;
  std::int64_t tries_ = 0;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_gaps(Multistart& multistart) {
  return std::make_unique<Gaps>(multistart);
}

}  // namespace glods::detail
