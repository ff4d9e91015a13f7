#pragma once

// Reads the gradient that the user has given with each value.
#include "evaluate/incumbent.hpp"
#include "math/linear_algebra.hpp"

namespace glods::detail {

// Over the real axes, in working coordinates. Empty if the evaluation failed, or has none at hand.
Vector gradient_at(const Evaluator& evaluator, Reply reply);

// The same at the incumbent, which moves a hair's breadth if its own is not at hand.
Task<Vector> gradient_at(Incumbent& incumbent);

// The relative error of a computation that has given these numbers: far more if all are floats.
double precision_of(View numbers);

// Differences of f below this mean nothing near the incumbent, even in single precision.
double value_slack(const Incumbent& incumbent);

}  // namespace glods::detail
