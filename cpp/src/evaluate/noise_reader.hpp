#pragma once

#include <optional>

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// The one reader of noise, behind Evaluator::read_noise(). It evaluates a short line from the
// centre: along the real axes, or else along the finest discrete one. Nothing, if no axis has
// enough values. Longer lines follow if it `looks_far`, or if the centre is beside a jump.
Task<std::optional<Noise::Reading>> measure_noise(const Evaluator& evaluator, Reply centre,
                                                  Accuracy accuracy, bool looks_far);

// Reads the noise of a vector, but only if two points show that the usual differences would fail.
Task<> look_for_noise(Incumbent& incumbent);

}  // namespace glods::detail
