#include "problem/problem.hpp"

#include <numeric>

#include "problem/question.hpp"

namespace glods::detail {

const Point& Problem::question() const {
  if (question_.empty()) question_ = question_of(settings_, domain_, symmetry_, noise_);
  return question_;
}

void Problem::record_infeasible(View x, double value) {
  archive_.append(x, settings_.inward(value), false);
}

void Problem::set_budget(std::optional<std::int64_t> maxfev, std::optional<std::int64_t> cap) {
  detail::set_budget(settings_, maxfev);
  if (!cap) return;
  settings_.maxfev = std::min(settings_.maxfev, *cap);
  settings_.planned_evaluations = std::min(settings_.planned_evaluations, *cap);
}

void Problem::begin_study(std::optional<std::int64_t> maxfev) {
  settings_.is_study = true;
  set_budget(maxfev, std::nullopt);
}

void Problem::begin_slice(const Problem& whole, bool has_pull, bool describes_rows) {
  scaling_.inherit(whole.scaling());
  forget_old_coordinates();
  noise_map_ = whole.noise_map_;
  outputs_.calibrate_like(whole.outputs_);
  workers_ = whole.workers_;
  settings_.describes_rows = describes_rows;
  if (has_pull && outputs_.length() > 0) {
    noise_map_.add_exact_output();
    outputs_.add_entry();
  }
}

void Problem::assume_no_linear_axes() {
  linearity_.curved.resize(domain().dimension());
  std::iota(linearity_.curved.begin(), linearity_.curved.end(), 0);
}

void Problem::take_scales_of(const Problem& slice) {
  scaling_.copy(slice.scaling());
  forget_old_coordinates();
  if (slice.outputs_.length() == 0) return;
  outputs_.calibrate_like(slice.outputs_);
  rank_anew();
}

}  // namespace glods::detail
