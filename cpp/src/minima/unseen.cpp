// Counting minimisers is counting species: a search is a catch, and its end is the species. Each
// estimator here falls short where basins are uneven, so the greatest is taken.
#include "minima/unseen.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// An all-clear needs this many more uniform searches for each row, so that a basin as large as the
// mean known one escapes with a chance below exp(-4).
constexpr double hits_per_row = 4;

struct Frequencies {
  void add(Hits hits) {
    ++places;
    uniform += static_cast<double>(hits.uniform);
    singles += hits.all <= 1 ? 1 : 0;
    doubles += hits.all == 2 ? 1 : 0;
    if (hits.uniform == 0) return;
    uniform_singles += hits.all == 1 ? 1 : 0;
    uniform_doubles += hits.all == 2 ? 1 : 0;
  }

  double places = 0;
  double uniform = 0;  // The hits.
  double singles = 0;
  double doubles = 0;
  // Among the places that a uniform search has reached.
  double uniform_singles = 0;
  double uniform_doubles = 0;
};

}  // namespace

Census take_census(const Registry& registry) {
  if (registry.is_complete) return {};
  if (!registry.problem().tuning.lists_every_row) return {.unseen = not_a_number};
  Catch found;
  for (const Id entry : std::span(registry.ranking()).first(registry.wanted_rows())) {
    const Hits hits = found.rows.emplace_back(registry.hits_of(entry));
    if (registry.rows().at(entry).is_level) found.on_floors += static_cast<double>(hits.uniform);
  }
  const double top = registry.window_top();
  for (const Id entry : registry.list().unclaimed_centres()) {
    if (registry.list()[entry].value <= top) found.unfinished.push_back(registry.hits_of(entry));
  }
  // A feasible point at which several searches have failed may well be a minimiser.
  const Outputs& outputs = registry.problem().outputs;
  for (const auto& [entry, row] : registry.rows()) {
    const Entry& end = registry.list()[entry];
    if (row.standing == Standing::miss && outputs.are_constraints() &&
        outputs.is_feasible(end.evaluation) && end.value <= top &&
        registry.hits_of(entry).all > 1) {
      found.unfinished.push_back(registry.hits_of(entry));
    }
  }
  // The recaptures are those of the whole box, and say nothing of a window.
  const auto [marked, recaptures] = registry.recaptures();
  if (top == infinity) found.population = marked / (recaptures + 1);
  return estimate_unseen(found);
}

Census estimate_unseen(const Catch& found) {
  Frequencies seen;
  for (const Hits hits : found.rows) seen.add(hits);
  // A level floor draws searches from afar, and says nothing of how large the isolated basins are.
  if (found.on_floors < seen.uniform) seen.uniform -= found.on_floors;
  const double rows = seen.places;
  for (const Hits hits : found.unfinished) seen.add(hits);

  // Burnham and Overton's jackknife (1978) needs no uniform starts. The bias-corrected form of
  // Chao's estimator (Chao, 2005) sees further where small basins abound, and Schnabel's
  // recaptures (1938) where all are alike.
  const double chao =
      seen.uniform_singles * (seen.uniform_singles - 1) / (2 * (seen.uniform_doubles + 1));
  const double schnabel = found.population - seen.places;
  // Among basins that draw two searches on average, half as many draw none as draw two.
  // Suspended searches may share a basin with each other or with a row, so they are not added.
  const double unseen =
      std::max({seen.singles, seen.doubles / 2, chao, schnabel, seen.places - rows});

  const bool needs_evidence = seen.uniform < least_uniform_starts + hits_per_row * rows;
  const bool has_repeats = rows > 0 && seen.singles < seen.places;
  if (!has_repeats || (needs_evidence && unseen < all_clear)) {
    return {.unseen = infinity, .needs_evidence = needs_evidence};
  }
  return {.unseen = unseen, .needs_evidence = needs_evidence};
}

}  // namespace glods::detail
