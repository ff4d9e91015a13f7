#include "explore/unseen.hpp"

namespace glods::detail {

double estimate_unseen(const Run& run) { return run.is_complete ? 0 : not_a_number; }

}  // namespace glods::detail
