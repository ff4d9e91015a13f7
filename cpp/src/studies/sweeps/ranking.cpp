#include "studies/sweeps/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// These are closer than the nodes of a path. Where the order changes, their gaps are halved.
constexpr int even_slices = 24;
constexpr double narrowest_gap = 1e-3;
// Two paths that overlap only briefly must still meet on a slice.
constexpr double briefest_overlap = 1e-8;

template <class Slice>
auto lowest_of(const Slice& slice) {
  return std::ranges::min_element(slice, {}, [](const auto& item) { return item.second.value; });
}

template <class Slice>
bool share_their_lowest(const Slice& first, const Slice& second) {
  return first.contains(lowest_of(second)->first) && second.contains(lowest_of(first)->first);
}

template <class Entry>
bool is_clearly_below(const Entry& first, const Entry& second) {
  return first.value < second.value - first.doubt - second.doubt;
}

}  // namespace

// One evaluation on each path gives its value, and one beside it how far that may be off.
Task<Ranking::Slice> Ranking::evaluate(double level) {
  const Index along = atlas_.along;
  Slice slice;
  for (std::size_t number = 0; number < atlas_.paths.size(); ++number) {
    const Path& path = atlas_.paths[number];
    for (const double spot : path.spots_at(along, level)) {
      slice[{number, std::lround(path.place_at(spot)[along] - level)}].spot = spot;
    }
  }
  for (const auto& [key, entry] : slice) {
    const Path& path = atlas_.paths[key.first];
    for (const double offset : {0.0, atlas_.tolerance()}) {
      Vector place = path.place_at(entry.spot);
      place += offset * random_direction(place.size(), problem_.random());
      place[along] = level;
      lane_.submit_user_point(problem_.user_point(place));
    }
  }
  const NoiseGroups& groups = problem_.settings().groups;
  for (Entry& entry : std::views::values(slice)) {
    const Reply own = co_await lane_.next();
    const Reply beside = co_await lane_.next();
    entry.value = groups.likelihood_of(own.value);
    const double doubt = 2 * std::abs(beside.value - own.value) + problem_.noise().luck(own.value);
    entry.doubt =
        own.value < infinity ? groups.likelihood_of(own.value + doubt) - entry.value : infinity;
  }
  co_return slice;
}

Task<bool> Ranking::admits(double level, double value) {
  if (!has_window(problem_.settings())) co_return true;
  const Slice slice = co_await evaluate(level);
  const Entry entry = {.value = problem_.settings().groups.likelihood_of(value)};
  co_return !(excess_of(slice, entry) > 0);
}

Task<> Ranking::solve(double level, Key key, Entry& entry) {
  entry.is_solved = true;
  const Path& path = atlas_.paths[key.first];
  Vector place = path.place_at(entry.spot);
  place[atlas_.along] = level + static_cast<double>(key.second);
  const double leash =
      2 * (atlas_.tolerance() + Noise::significance * path.node_near(entry.spot).error());
  const Atlas::Correction found = co_await atlas_.correct(path, place, atlas_.along, leash);
  if (!found.node) co_return;
  const Solution& solution = found.node->solution;
  const NoiseGroups& groups = problem_.settings().groups;
  entry.value = groups.likelihood_of(solution.value);
  entry.doubt = groups.likelihood_of(solution.value + solution.row.tolerance +
                                     problem_.noise().margin(solution.value)) -
                entry.value;
}

// Those that may tie with the last inside the window are inside too.
double Ranking::excess_of(const Slice& slice, const Entry& entry) const {
  Point others;
  for (const Entry& other : std::views::values(slice)) {
    if (&other != &entry && other.value < infinity) others.push_back(other.value + other.doubt);
  }
  if (others.empty() || !(entry.value + entry.doubt < infinity)) return -infinity;
  std::ranges::sort(others);
  const Settings& settings = problem_.settings();
  double limit = others.front() + settings.within;
  if (settings.lowest > 0 && settings.lowest <= others.size()) {
    limit = std::min(limit, others[settings.lowest - 1]);
  }
  return entry.value - entry.doubt - limit;
}

// An entry is solved for if its doubt, or another's, leaves open where it stands.
Task<> Ranking::add_slice(double level) {
  if (slices_.contains(level)) co_return;
  Slice slice = co_await evaluate(level);
  const double within = problem_.settings().within;
  const bool has_last = problem_.settings().lowest > 1 && problem_.settings().lowest < slice.size();
  for (bool has_solved = slice.size() > 1; std::exchange(has_solved, false);) {
    for (auto& [key, entry] : slice) {
      const Entry& lowest = lowest_of(slice)->second;
      const auto is_open = [&](const Entry& other) {
        if (&other == &entry) return false;
        const double gap = std::abs(entry.value - other.value);
        const double doubt = entry.doubt + other.doubt;
        const bool has_lowest = &entry == &lowest || &other == &lowest;
        return (!(gap > doubt) && (has_lowest || has_last)) ||
               (has_lowest && std::abs(gap - within) <= doubt);
      };
      if (entry.is_solved || std::ranges::none_of(std::views::values(slice), is_open)) continue;
      co_await solve(level, key, entry);
      has_solved = true;
    }
  }
  for (Entry& entry : std::views::values(slice)) entry.excess = excess_of(slice, entry);
  slices_[level] = std::move(slice);
}

// Just inside each, on the lap that begins at `first`.
Task<> Ranking::add_slices_at_ends(double first) {
  const Index along = atlas_.along;
  for (const Path& path : atlas_.paths) {
    for (const std::size_t side : {0, 1}) {
      if (!path.ends.at(side)) continue;
      const double end = (side == 0 ? path.nodes.front() : path.nodes.back()).place[along];
      const double other = (side == 0 ? path.nodes.back() : path.nodes.front()).place[along];
      const double level = end + std::clamp((other - end) / 4, -narrowest_gap, narrowest_gap);
      co_await add_slice(level - std::floor(level - first));
    }
  }
}

Task<> Ranking::build() {
  const Index along = atlas_.along;
  const bool is_periodic = problem_.domain().axis(along).is_periodic();
  if (atlas_.has_roots || (atlas_.paths.size() < 2 && !is_periodic)) co_return;
  // A symmetry mostly puts a switch on the seam, so the circle is cut elsewhere.
  const double first = is_periodic ? 1 / (std::numbers::pi * even_slices) : 0;
  for (int slice = 0; slice <= even_slices; ++slice) {
    co_await add_slice(first + 1.0 * slice / even_slices);
  }
  co_await add_slices_at_ends(first);
  const auto differ = [](const Slice& before, const Slice& after) {
    if (before.empty() || after.empty()) return false;
    const auto is_overtaken = [](const Slice& slice, const Slice& other) {
      const auto own = other.find(lowest_of(slice)->first);
      return own == other.end() || is_clearly_below(lowest_of(other)->second, own->second);
    };
    return is_overtaken(before, after) || is_overtaken(after, before) ||
           std::ranges::any_of(before, [&](const auto& item) {
             const auto own = after.find(item.first);
             return own != after.end() && (own->second.excess > 0) != (item.second.excess > 0);
           });
  };
  for (auto slice = slices_.begin(); std::next(slice) != slices_.end();) {
    const auto next = std::next(slice);
    if (differ(slice->second, next->second) &&
        next->first - slice->first >
            (share_their_lowest(slice->second, next->second) ? narrowest_gap : briefest_overlap)) {
      co_await add_slice((slice->first + next->first) / 2);
    } else {
      ++slice;
    }
  }
  excesses_.resize(atlas_.paths.size());
  for (const auto& [level, slice] : slices_) {
    for (const auto& [key, entry] : slice) {
      excesses_[key.first][level + static_cast<double>(key.second)] = entry.excess;
    }
  }
}

bool Ranking::is_in_window(std::size_t path, double spot) const {
  if (!has_window(problem_.settings()) || excesses_.empty() || excesses_[path].empty()) return true;
  const std::map<double, double>& own = excesses_[path];
  const double level = atlas_.paths[path].place_at(spot)[atlas_.along];
  const auto after = own.lower_bound(level);
  if (after == own.begin() || after == own.end()) {
    return (after == own.end() ? own.rbegin()->second : after->second) <= 0;
  }
  const auto before = std::prev(after);
  const double part = (level - before->first) / (after->first - before->first);
  if (std::isinf(before->second + after->second)) return (part < 0.5 ? before : after)->second <= 0;
  return std::lerp(before->second, after->second, part) <= 0;
}

// At this level the winner clearly leads. The switch lies between there and where it last trailed.
std::optional<Mark> Ranking::switch_between(Key winner, Key loser, double level) const {
  const auto has_both = [&](const Slice& slice) {
    return slice.contains(winner) && slice.contains(loser);
  };
  const auto lead = [&](const Slice& slice) {
    return slice.at(loser).value - slice.at(winner).value;
  };
  const auto last = slices_.find(level);
  auto first = last;
  double tie = level;
  do {
    if (first == slices_.begin() || !has_both(first->second)) return std::nullopt;
    const auto after = first--;
    if (!has_both(first->second)) return std::nullopt;
    if (lead(first->second) <= 0 && lead(after->second) > 0) {
      tie = std::lerp(first->first, after->first,
                      lead(first->second) / (lead(first->second) - lead(after->second)));
    }
  } while (!is_clearly_below(first->second.at(loser), first->second.at(winner)));
  Mark mark = {
      .kind = EventKind::switches, .sites = {}, .error = std::max(level - tie, tie - first->first)};
  for (const auto& [number, lap] : {winner, loser}) {
    const Path& path = atlas_.paths[number];
    for (const double spot : path.spots_at(atlas_.along, tie)) {
      if (std::lround(path.place_at(spot)[atlas_.along] - tie) == lap) {
        mark.sites.push_back({.path = number, .spot = spot});
      }
    }
  }
  return mark.sites.size() == 2 ? std::optional(mark) : std::nullopt;
}

std::vector<Mark> Ranking::switches() const {
  std::vector<Mark> marks;
  std::optional<Key> champion;
  for (const auto& [level, slice] : slices_) {
    if (slice.empty()) continue;
    const auto& [rival, entry] = *lowest_of(slice);
    const auto own = champion ? slice.find(*champion) : slice.end();
    // Copies of a minimiser tie, whatever rounding makes of them.
    if (own != slice.end() && !is_clearly_below(entry, own->second)) continue;
    if (own != slice.end()) {
      if (std::optional<Mark> mark = switch_between(rival, own->first, level)) {
        marks.push_back(*mark);
      }
    }
    champion = rival;
  }
  return marks;
}

}  // namespace glods::detail
