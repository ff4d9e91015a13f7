#pragma once

#include "methods/method.hpp"
#include "schedule/focus.hpp"
#include "starts/generator.hpp"

namespace glods::detail {

// The one way from a proposal to a row. It alone starts methods, and switches between them.
class Loop {
 public:
  // `may_rescale` lets it ask for new warps, after a row that suggests them.
  Loop(Registry& registry, bool may_rescale)
      : registry_(registry), problem_(registry.problem()), may_rescale_(may_rescale) {}

  // Makes one pass. Returns whether its search has ended in a new place that is worth listing.
  Task<bool> run(StartGenerator& generator, Lane& lane);

 private:
  struct End {
    Ending ending = Ending::arrived;
    Row row = Row();
  };

  [[nodiscard]] Goal first_goal(const Incumbent& incumbent, bool checks) const;
  [[nodiscard]] bool is_worth_hessian(const Incumbent& incumbent, const Row& row) const;
  Task<End> follow(LocalSearch& search, SearchState& state, bool checks);
  Task<Ending> prepare_check(LocalSearch& search, SearchState& state, bool checks);
  Task<bool> pursue(LocalSearch& search, SearchState& state, bool checks);
  Task<> review_scales(Incumbent& incumbent, const Row& row, const Matrix& hessian);

  Registry& registry_;
  Problem& problem_;
  bool knows_stairs_ = problem_.noise().has_stairs();
  bool may_rescale_;  // Only one search at a time looks for the scales.
};

}  // namespace glods::detail
