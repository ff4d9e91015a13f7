// The widest funnel of a rippled function draws all searches, and need not be the deepest. An
// endpoint that is far from every lower one may lie in another. This collects minimisers around it,
// and searches from the centre of the funnel that fits them.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/funnel_centre.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

// Above this, a visit would take more than a usual budget.
constexpr Index most_rival_variables = 24;
constexpr std::size_t most_candidates = 128;

class Rivals final : public Strategy {
 public:
  explicit Rivals(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        size_(static_cast<Index>(run_.domain.dimension())),
        need_(unknowns_of(Funnel::round, size_) + 1),
        hop_(run_.tuning.rival_hop * run_.domain.core() * std::sqrt(static_cast<double>(size_))) {}

  // Each visit waits for a new endpoint.
  bool is_ready(std::size_t running) override {
    const std::int64_t found = multistart_.discoveries();
    return running == 0 && size_ <= most_rival_variables && !run_.domain.has_equalities() &&
           found > tried_at_ &&
           found >= whole(run_.tuning.rival_delay * static_cast<double>(need_));
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.rival_share / (1 + run_.tuning.rival_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    ++misses_;
    const double before = multistart_.cutoff();
    if (const Id origin = most_isolated(); origin != no_id) {
      visited_.push_back(run_.working_point(origin));
      ends_.clear();
      co_await collect(lane);
      if (std::ssize(ends_) == need_) co_await home_in(lane);
    }
    tried_at_ = multistart_.discoveries();
    if (multistart_.cutoff() < before) misses_ = 0;
  }

 private:
  // A low endpoint that is far from all lower ones, and from the places of earlier visits.
  [[nodiscard]] Id most_isolated() const {
    const std::vector<Endpoint>& endpoints = multistart_.endpoints();
    std::vector<Vector> others = visited_;
    Id chosen = no_id;
    double greatest = 0;
    for (std::size_t rank = 1; rank < std::min(endpoints.size(), most_candidates); ++rank) {
      others.push_back(run_.working_point(endpoints[rank - 1].reply.evaluation));
      const Id evaluation = endpoints[rank].reply.evaluation;
      double gap = infinity;
      for (const Vector& other : others) gap = std::min(gap, run_.way(other, evaluation).norm());
      const double merit = gap / std::pow(static_cast<double>(rank + 1), run_.tuning.rival_power);
      if (merit <= greatest) continue;
      greatest = merit;
      chosen = evaluation;
    }
    return chosen;
  }

  // It gives up where the searches keep ending alike, since f has no ripples there.
  Task<> collect(Lane& lane) {
    for (std::size_t repeats = 0; std::ssize(ends_) < need_ && repeats <= 1 + ends_.size() / 2;) {
      const Vector point = visited_.back() + hop_ * random_direction(size_, run_.random);
      const bool is_new = co_await search(lane, point, run_.tuning.rival_step * hop_);
      if (!is_new) ++repeats;
    }
  }

  // A fit from afar is rough, and each lower end makes the next one better.
  Task<> home_in(Lane& lane) {
    do {
      const std::optional<Vector> centre =
          funnel_centre(run_, Funnel::round, ends_, visited_.back());
      if (!centre) co_return;
      const bool is_new = co_await search(lane, *centre, run_.tuning.rival_step * hop_ / 4);
      if (!is_new) co_return;
    } while (&*std::ranges::min_element(ends_, {}, &Reply::value) == &ends_.back());
  }

  // A parked search would stop above the funnel, so these go to their ends.
  Task<bool> search(Lane& lane, Vector point, double step) {
    make_admissible(run_.domain, point);
    const Reply start = co_await lane.evaluate(view(point));
    if (start.value == infinity) co_return false;
    Incumbent incumbent(run_, lane, start, std::max(step, run_.accuracy().step()));
    const bool is_new = co_await multistart_.search(incumbent, Parking::never);
    if (is_new) ends_.push_back(incumbent.reply());
    co_return is_new;
  }

  Multistart& multistart_;
  Run& run_;
  Index size_;
  Index need_;  // The minimisers that a fit takes.
  double hop_;
  std::vector<Vector> visited_;
  std::vector<Reply> ends_;  // Of the present visit.
  std::int64_t tried_at_ = 0;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_rivals(Multistart& multistart) {
  return std::make_unique<Rivals>(multistart);
}

}  // namespace glods::detail
