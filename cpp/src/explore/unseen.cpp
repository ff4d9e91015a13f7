#include "explore/unseen.hpp"

namespace glods::detail {

// Basins that few searches have reached, or that turned up late, speak for others like them. Chao's
// bound (1984) alone is far too low, since the basins' sizes differ by decades.
double estimate_unseen(const Run& run) {
  if (run.is_complete) return 0;
  const Tuning& tuning = run.tuning;
  if (run.settings.preset != Preset::all) return not_a_number;
  const std::int64_t evaluations = run.evaluations();
  double rows = 0;
  double singles = 0;
  double doubles = 0;
  double late = 0;
  double earlier = 0;
  for (const auto& [entry, row] : run.rows) {
    if (!run.list[entry].converged || !is_listed(row)) continue;
    ++rows;
    singles += row.visits == 1 ? 1 : 0;
    doubles += row.visits == 2 ? 1 : 0;
    late += 2 * row.found_at > evaluations ? 1 : 0;
    earlier += 2 * row.found_at <= evaluations && 4 * row.found_at > evaluations ? 1 : 0;
  }
  const double haste = (rows + 1) * static_cast<double>(simplex_size(run)) /
                       static_cast<double>(run.archive.size() + simplex_size(run));
  return tuning.unseen_singles * singles +
         tuning.unseen_chao * singles * std::max(0.0, singles - 1) / (2 * doubles + 2) +
         tuning.unseen_late * late + tuning.unseen_earlier * earlier + tuning.unseen_haste * haste;
}

}  // namespace glods::detail
