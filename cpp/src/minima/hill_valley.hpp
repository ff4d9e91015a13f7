#pragma once

#include "evaluate/incumbent.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

struct Passage {
  bool is_downhill;
  Id lead = no_id;  // A point on the way that lies in another basin than either end.
};

// The hill-valley test (Ursem, 1999): whether f never rises by more than `tolerance` at `count`
// points on the way from one evaluation to a lower one.
Task<Passage> test_passage(Problem& problem, Lane& lane, Id from, Id to, int count,
                           double tolerance = 0);

}  // namespace glods::detail
