#include "explore/unseen.hpp"

namespace glods::detail {

// Basins that one search alone has reached, or that turned up late, speak for others like them.
// Chao's bound (1984) is far too low here, since the basins' sizes differ by decades.
double estimate_unseen(const Run& run) {
  if (run.is_complete) return 0;
  if (run.settings.preset != Preset::all) return not_a_number;
  double rows = 0;
  double singles = 0;
  double late = 0;
  for (const auto& [entry, row] : run.rows) {
    if (!run.list[entry].converged || !is_listed(row)) continue;
    ++rows;
    singles += row.visits == 1 ? 1 : 0;
    late += 2 * row.found_at > run.evaluations() ? 1 : 0;
  }
  // The evaluations that it usually takes to find one row more, over those that were made.
  const Tuning& tuning = run.tuning;
  const double usual = tuning.usual_cost * (rows + 1) * static_cast<double>(simplex_size(run));
  const double haste = std::min(4.0, usual / static_cast<double>(run.archive.size() + 1));
  // More variables leave more room for a basin to hide, as far as that has been calibrated.
  const auto room = static_cast<double>(std::min<std::int64_t>(simplex_size(run), 13));
  return tuning.unseen_singles * singles + tuning.unseen_late * late +
         tuning.unseen_haste * room * square(haste);
}

}  // namespace glods::detail
