// What a result holds, beyond its history, so that a later run need repeat no evaluation.
//
// It is the width of a vector or an end, the number of equalities, and whether they are ends. Then
// come the point, the value and the vector or end of each evaluation, with NaN where it had none.
// Pickles store this, so it must not change.
#pragma once

#include <vector>

#include "problem/problem.hpp"

namespace glods::detail {

struct PaidFor {
  Point x;
  Output output;
};

// The evaluations that the run took over, and its own if they are more than a number.
Point ledger_of(const Problem& problem);

// Those that are inside the domain. Throws std::invalid_argument if it is for other variables.
std::vector<PaidFor> evaluations_in(View ledger, const Domain& domain);

// A result may be handed to a run on other data, as a good start. So its vectors are trusted only
// once one of them has come back the same.
struct SpotCheck {
  // Nothing if no evaluation suits.
  static std::optional<SpotCheck> of(std::vector<PaidFor> evaluations, const Domain& domain);
  [[nodiscard]] bool confirms(const Output& output) const;

  std::vector<PaidFor> evaluations;
  PaidFor probe;
  double tolerance;
};

}  // namespace glods::detail
