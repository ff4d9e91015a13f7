#include "methods/vector_method.hpp"

#include "methods/last_look.hpp"

namespace glods::detail {

// A discrete step costs a few evaluations, and one that came later would cost a whole descent.
Task<Step> VectorMethod::begin() {
  const Index integers = take_integers();
  for (bool has_moved = integers == 0; has_moved;) has_moved = co_await step_discrete(incumbent_);
  const bool has_started = co_await jacobian_.start(integers);
  if (!has_started) co_return Step{.ending = Ending::failed};
  steps_ = make_steps();
  co_return Step{};
}

Verdict VectorMethod::accept(Row row) const {
  // Steps below this part of a variable's size are not taken.
  constexpr double finest = 1e-9;
  const Patch& patch = jacobian_.patch();
  row.error =
      row.error.cwiseMax(in_working_lengths(finest * patch.sizes() + epsilon * patch.magnitudes()))
          .cwiseMin(1);
  if (jacobian_.is_noisy() && !row.is_level) row.noise_radius = row.error;
  row.shape = row.is_level ? Shape::flat : Shape::bowl;
  return Verdict::accept(std::move(row));
}

}  // namespace glods::detail
