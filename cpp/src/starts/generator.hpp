#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <unordered_map>

#include "minima/search.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {

using Proposal = std::optional<SearchStart>;

// How a search has ended.
struct SearchEnd {
  bool is_new;   // In a new place.
  bool is_find;  // In one that is worth listing too.
  Id evaluation;
  std::int64_t cost;
};

// One way to choose where a search starts: in the paper's terms, one kind of search step. It may
// evaluate points and read what has been found, but it runs no search and changes no row.
class StartGenerator {
 public:
  explicit StartGenerator(const Registry& registry)
      : registry_(registry),
        endpoints_(registry.evidence().endpoints),
        problem_(registry.problem()),
        tuning_(problem_.tuning()) {}
  StartGenerator(const StartGenerator&) = delete;
  StartGenerator& operator=(const StartGenerator&) = delete;
  virtual ~StartGenerator() = default;

  // Its part of the evaluations while no generator finds anything. It is zero if it has nothing to
  // propose beside the `running` proposals and searches of its own.
  [[nodiscard]] virtual double weight(std::size_t running) = 0;
  virtual Task<Proposal> propose(Lane& lane) = 0;
  // Whether it works at once or hardly ever. It then begins with finds to its credit, which fade.
  [[nodiscard]] virtual bool is_on_trial() const { return false; }
  virtual void hear(const SearchStart& /*start*/, const SearchEnd& /*end*/) {}

 protected:
  // Evaluates the admissible point that is nearest to this one.
  Lane::Awaiter evaluate(Lane& lane, Vector point) const {
    make_admissible(problem_.domain(), point);
    return lane.evaluate(view(point));
  }

  // One of this many lowest endpoints, or of those in the window if the user has set one. Where
  // every minimiser is wanted, each endpoint has its turn, since the lowest soon have no unknown
  // neighbour left.
  [[nodiscard]] Reply pick_origin(double usual_count) {
    const bool is_windowed = registry_.window().is_in_force();
    if (tuning_.lists_every_row && !is_windowed && !endpoints_.are_crowded()) return take_turn();
    return endpoints_.pick(is_windowed ? std::max<std::size_t>(registry_.window().wanted_rows(), 2)
                                       : whole(usual_count));
  }
  // The way from an endpoint to another search's point: the nearest for a rank of zero, and so on.
  [[nodiscard]] Vector way_to_neighbour(const Vector& endpoint, std::size_t rank) const {
    // The nearest entry is the endpoint itself.
    const RowTable::Neighbours near = registry_.rows().nearest(endpoint, rank + 2);
    if (near.empty()) return Vector::Zero(endpoint.size());
    return problem_.way(endpoint, registry_.rows().evaluation_of(near.back().id));
  }
  // The factor on the weight of a generator that starts near good endpoints.
  [[nodiscard]] double window_factor() const {
    return registry_.window().is_in_force() ? tuning_.window_factor : 1;
  }

  const Registry& registry_;
  const Endpoints& endpoints_;
  Problem& problem_;
  const Tuning& tuning_;

 private:
  // The lowest of the endpoints that have had the fewest turns.
  Reply take_turn() {
    Reply next = endpoints_[0];
    int fewest = turns_[next.evaluation];
    for (std::size_t rank = 1; rank < endpoints_.size() && fewest > 0; ++rank) {
      const int turns = turns_[endpoints_[rank].evaluation];
      if (turns < fewest) next = endpoints_[rank];
      fewest = std::min(fewest, turns);
    }
    ++turns_[next.evaluation];
    return next;
  }

  std::unordered_map<Id, int> turns_;
};

// With a gradient, a whole search costs about as much as the samples that would place it, and in
// more variables than this they tell next to nothing.
inline constexpr std::size_t most_sampled_variables = 10;
inline bool takes_samples(const Problem& problem) {
  return !has_gradients(problem) || problem.domain().dimension() <= most_sampled_variables;
}

using Generator = std::unique_ptr<StartGenerator>;
class Samples;

// Each is described where it is defined.
Generator make_openings(const Registry& registry, Samples& samples, const Options& options);
Generator make_orderings(const Registry& registry);

Generator make_relinking(const Registry& registry, Point guess);
Generator make_cubes(const Registry& registry);
Generator make_passes(const Registry& registry);
Generator make_restarts(const Registry& registry);
// The same without samples, so that the options of the search step say where they start.
Generator make_descents(const Registry& registry, const Options& options);
// `evaluations` must outlive the generator.
Generator make_strays(const Registry& registry, std::deque<Id>& evaluations);
Generator make_dips(const Registry& registry, Samples& samples);
Generator make_outliers(const Registry& registry, Samples& samples);
Generator make_forecasts(const Registry& registry, Samples& samples);
Generator make_scans(const Registry& registry);
Generator make_hops(const Registry& registry);
Generator make_walks(const Registry& registry);
Generator make_redraws(const Registry& registry);
// The same for a fit, whose residuals judge each draw.
Generator make_refits(const Registry& registry);
Generator make_root_pairs(const Registry& registry);
Generator make_brackets(const Registry& registry);
Generator make_trends(const Registry& registry);
Generator make_funnels(const Registry& registry);
// `is_urgent` says that the best point must be finished now, and must outlive the generator.
Generator make_finish(const Registry& registry, const bool& is_urgent);
Generator make_resumptions(const Registry& registry);
Generator make_appeals(const Registry& registry);

}  // namespace glods::detail
