// Counting minimisers is counting species: a search is a catch, and its end is the species. Each
// estimator here falls short where basins are uneven, so the greatest is taken.
#include "minima/unseen.hpp"

#include <algorithm>
#include <cmath>

namespace glods::detail {
namespace {

// An all-clear needs this many more uniform searches for each row, so that a basin as large as the
// mean known one escapes with a chance below exp(-4).
constexpr double hits_per_row = 4;
// Uneven basins are a sign of rarer ones, and raise that number by up to this factor.
constexpr double most_caution = 4;
// These rule out a basin of a hundredth. Where few starts reach any row, they make up for hits.
constexpr double ample_starts = 300;
// If even the rarest of this many rows has had that many hits, from whichever starts, there is no
// sign of any rarer ones.
constexpr double many_rows = 10;
constexpr std::int64_t many_hits = 8;
// One less the confidence of the detection limit.
constexpr double risk = 0.05;

// It grows as the rarest row falls behind the mean. One row that draws nearly every search shows
// nothing of how basins vary, so its absent rival counts as the rarest.
double caution_for(const std::vector<Hits>& rows) {
  if (rows.empty()) return 1;
  const auto [rarest, commonest] = std::ranges::minmax(rows, {}, &Hits::uniform);
  double total = 0;
  for (const Hits hits : rows) total += static_cast<double>(hits.uniform);
  const double least =
      std::min(static_cast<double>(rarest.uniform), total - static_cast<double>(commonest.uniform));
  const double mean = total / static_cast<double>(rows.size());
  return std::clamp(mean / (least + 1), 1.0, most_caution);
}

// The chance of at most this many successes, under the binomial distribution.
double chance_of_at_most(double successes, double trials, double share) {
  double logarithm = trials * std::log1p(-share);
  double sum = std::exp(logarithm);
  for (int count = 1; count <= successes; ++count) {
    logarithm += std::log((trials - count + 1) / count * share / (1 - share));
    sum += std::exp(logarithm);
  }
  return sum;
}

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

// Clopper and Pearson's upper bound (1934), by bisection.
double detection_limit_of(double starts, double open) {
  if (open >= starts) return 1;
  if (open == 0) return -std::expm1(std::log(risk) / starts);
  double low = open / starts;
  double high = 1;
  // The limit is reported to two digits.
  constexpr double precision = 1e-4;
  while (high - low > precision * high) {
    const double middle = (low + high) / 2;
    (chance_of_at_most(open, starts, middle) > risk ? low : high) = middle;
  }
  return high;
}

double starts_for(double detection_limit) {
  return detection_limit < 1 ? std::log(risk) / std::log1p(-detection_limit) : 0;
}

bool lacks_populations(const Registry& registry) {
  const auto hidden = static_cast<double>(registry.list().suspended() - registry.window().listed());
  if (!has_window(registry.problem().settings()) || hidden <= least_uniform_starts ||
      registry.evidence().population_starts() >= least_uniform_starts) {
    return false;
  }
  // Searches that were suspended in one basin, or along one level floor, all but share a value.
  constexpr double same_level = 1e-2;
  const Endpoints& endpoints = registry.evidence().endpoints;
  double levels = 0;
  for (std::size_t rank = 1; rank < endpoints.size(); ++rank) {
    const double gap = endpoints[rank].value - endpoints[rank - 1].value;
    levels += gap > same_level * (endpoints[rank].value - endpoints[0].value) ? 1 : 0;
  }
  return levels > least_uniform_starts || endpoints.are_crowded();
}

Census take_census(const Registry& registry) {
  if (registry.evidence().is_complete()) return {.detection_limit = 0};
  if (!registry.problem().tuning().lists_every_row) return {.unseen = not_a_number};
  Catch found;
  for (const Id entry :
       std::span(registry.rows().ranking()).first(registry.window().wanted_rows())) {
    const Hits hits = found.rows.emplace_back(registry.evidence().tallies.hits_of(entry));
    if (registry.rows().at(entry).is_level) found.on_floors += static_cast<double>(hits.uniform);
  }
  const double top = registry.window().top();
  for (const Id entry : registry.list().unclaimed_centres()) {
    if (registry.list()[entry].value <= top) {
      found.unfinished.push_back(registry.evidence().tallies.hits_of(entry));
    }
  }
  double open = 0;
  for (const Hits hits : found.unfinished) open += static_cast<double>(hits.even);
  // A point at which several searches have failed to tell may well be a minimiser.
  for (const auto& [entry, row] : registry.rows()) {
    const bool is_doubtful = row.standing == Standing::miss
                                 ? row.is_doubtful
                                 : !is_listed(row) && row.standing != Standing::runaway;
    if (!is_doubtful || registry.list()[entry].value > top) continue;
    const Hits hits = registry.evidence().tallies.hits_of(entry);
    open += static_cast<double>(hits.even);
    if (hits.all > 1) found.unfinished.push_back(hits);
  }
  // The recaptures are those of the whole box, and say nothing of a window.
  if (top == infinity) found.population = registry.evidence().population();
  found.starts = registry.evidence().even_starts() - open;
  Census census = estimate_unseen(found);
  if (lacks_populations(registry)) {
    census.needs_evidence = true;
    if (census.unseen < all_clear) census.unseen = infinity;
  }
  census.detection_limit = detection_limit_of(registry.evidence().even_starts(), open);
  return census;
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

  const double wanted = least_uniform_starts + hits_per_row * rows;
  const bool lacks_restarts =
      seen.uniform < (found.starts >= ample_starts ? hits_per_row * rows : wanted) ||
      std::max(seen.uniform, found.starts) < caution_for(found.rows) * wanted;
  const bool is_saturated = rows >= many_rows && std::max(seen.uniform, found.starts) >= wanted &&
                            std::ranges::min(found.rows, {}, &Hits::all).all >= many_hits;
  const bool needs_evidence = lacks_restarts && !is_saturated;
  const bool has_repeats = rows > 0 && seen.singles < seen.places;
  if (!has_repeats || (needs_evidence && unseen < all_clear)) {
    return {.unseen = infinity, .needs_evidence = needs_evidence};
  }
  return {.unseen = unseen, .needs_evidence = needs_evidence};
}

}  // namespace glods::detail
