#pragma once

#include "methods/verification.hpp"
#include "schedule/focus.hpp"
#include "starts/generator.hpp"

namespace glods::detail {

// The one way from a proposal to a row: propose, descend, verify, register.
class Loop {
 public:
  // It asks for new warps by setting `next_warps`.
  Loop(Registry& registry, Saddles& saddles, Warps& next_warps)
      : registry_(registry),
        saddles_(saddles),
        problem_(registry.problem()),
        next_warps_(next_warps) {}

  // Makes one pass. Returns whether its search has ended in a new place that is worth listing.
  Task<bool> run(StartGenerator& generator, Lane& lane);

 private:
  Task<bool> climb(SearchStart start, Lane& lane);
  Task<bool> pursue(LocalSearch& search, bool verifies);
  Task<Verification> search_by_value(LocalSearch& search, Matrix& hessian, bool verifies);
  Task<> review_scales(Incumbent& incumbent, const Inspection& inspection, const Matrix& hessian);

  Registry& registry_;
  Saddles& saddles_;
  Problem& problem_;
  Warps& next_warps_;
  bool is_focusing_ = false;
};

}  // namespace glods::detail
