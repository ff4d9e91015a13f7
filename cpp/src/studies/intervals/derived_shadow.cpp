#include "studies/intervals/derived_shadow.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "math/refusal.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {

namespace {

// A slice is pulled by a penalty that is this many times as steep as the profile. Its solution then
// lies on the profile, a little short of the level (Neale and Miller, 1997).
constexpr double stiffness = 5;
// The height that a step aims at: inside, so that its point serves the other entries.
constexpr double just_inside = 0.999;
constexpr double most_reach_growth = 3;
constexpr int most_pulls = 60;
// A pull that moves it by less than this part of the way has met a limit, and is made harder.
constexpr double stalled_part = 0.1;
constexpr double harder = 4;
// A witness beyond an end by this part of the way to it is within the end's error.
constexpr double derived_error = 3e-3;
// The slice beyond an end is this part of the way further.
constexpr double beyond_part = 0.01;
// Other parts of the region that are tried at each end, the nearest first.
constexpr std::size_t most_other_parts = 3;
// Between two witnesses, leaps over less than this part of their difference are not looked for.
constexpr double least_leap = 0.125;
// Levels are resolved to their own size down to this part of the way, where rounding takes over.
constexpr double least_size = 1e-12;
// The same for one that nears zero at an even pace, and so is small only by chance.
constexpr double least_linear_size = 0.01;
// The tolerance of a height shrinks by this factor at most, since no descent is more exact.
constexpr double least_closeness = 0.02;
// A slope is taken over this part of the way back to the best fit.
constexpr double slope_part = 1e-4;
// The first pull to the edge of a plateau is made harder at most this often.
constexpr int most_hardenings = 6;
// A guess at the edge of the region is taken back by half at most this often.
constexpr int most_retreats = 5;

}  // namespace

DerivedShadow::DerivedShadow(Region& region, Confidence::Derived derived, const Solution& best)
    : region_(region),
      derived_(std::move(derived)),
      best_(best.evaluation),
      at_best_(derived_.function(best.x)),
      covers_(at_best_.size()),
      parts_(at_best_.size()) {
  if (at_best_.empty() || as_vector(at_best_).hasNaN()) {
    throw std::invalid_argument("derived '" + name() + "' must give numbers at the best fit, " +
                                to_text(best.x) + ", but it gives " + to_text(at_best_));
  }
}

const Point& DerivedShadow::values_at(Id evaluation) {
  if (const auto found = values_.find(evaluation); found != values_.end()) return found->second;
  const View x = region_.problem.archive().x(evaluation);
  Point values = call_derived(derived_, Point(x.begin(), x.end()), at_best_.size());
  return values_[evaluation] = std::move(values);
}

Chord DerivedShadow::chord_of(Vector from, Vector to) const {
  return {region_.problem, derived_, at_best_.size(), std::move(from), std::move(to)};
}

Chord DerivedShadow::chord_of(Id from, Id to) const {
  const Vector start = region_.problem.working_point(from);
  return chord_of(start, region_.problem.working_point(to, start));
}

DerivedShadow::Stop DerivedShadow::stop_at(Solution solution, Target target) {
  const double level = level_of(solution.evaluation, target);
  const double height = region_.threshold.height_of(solution.value);
  return {.solution = std::move(solution), .level = level, .height = height};
}

// The scale of a level: its distance from the best fit's, or a part of the whole spread if it has
// hardly left that.
double DerivedShadow::reach_of(double level, Target target) const {
  constexpr double least_part_of_spread = 0.01;
  const double best = at_best_[target.entry];
  double spread = 0;
  for (const auto& [low, high] : covers_[target.entry].stretches) {
    for (const double end : {low.level, high.level}) {
      if (std::isfinite(end)) spread = std::max(spread, std::abs(end - best));
    }
  }
  const double reach = std::abs(level - sense_of(target.side) * best);
  return std::max(reach, std::min(least_part_of_spread * spread,
                                  best != 0 ? least_part_of_spread * std::abs(best) : infinity));
}

// How far a level moves there for a unit of height. That is its reach if it is linear in the
// variables, and in proportion to its own size if its logarithm is.
double DerivedShadow::pace_at(Id evaluation, Target target) {
  const double level = level_of(evaluation, target);
  const double reach = reach_of(level, target);
  const double ratio = sense_of(target.side) * level / at_best_[target.entry];
  if (!(ratio > 0 && ratio < infinity) || std::abs(std::log(ratio)) < 1) return reach;
  const double by_logarithm = std::max(std::abs(level * std::log(ratio)), least_size * reach);
  const double back = chord_of(evaluation, best_).value_at(slope_part, target.entry);
  const double pace = (level - sense_of(target.side) * back) / slope_part;
  if (std::isnan(pace)) return reach;
  return std::clamp(pace, std::min(reach, by_logarithm), std::max(reach, by_logarithm));
}

// What the error of a level is measured against: its reach or its own size, whichever is less.
double DerivedShadow::size_at(Id evaluation, Target target) {
  const double level = level_of(evaluation, target);
  const double reach = reach_of(level, target);
  const bool is_shrinking = pace_at(evaluation, target) < reach / 2;
  return std::clamp(std::abs(level), (is_shrinking ? least_size : least_linear_size) * reach,
                    reach);
}

End DerivedShadow::end_at(const Stop& inside, double level, End::Kind kind, Target target) {
  const double sense = sense_of(target.side);
  const double error =
      (derived_error + region_.uncertainty()) * size_at(inside.solution.evaluation, target);
  return {.level = sense * level,
          .kind = kind,
          .farthest = sense * (level + error),
          .inside = inside.solution};
}

End::Kind DerivedShadow::kind_of_stall(const Stop& inside) const {
  const Domain& domain = region_.problem.domain();
  return count_limits(domain, inside.solution.x) > count_equalities(domain) ? End::Kind::limit
                                                                            : End::Kind::located;
}

Cut DerivedShadow::pulled(Target target, double level, double scale, bool is_one_sided) {
  const double weight = stiffness * std::sqrt(region_.threshold.rise());
  Cut cut;
  cut.pull = [=, this](Id evaluation) {
    const double shortfall = level - level_of(evaluation, target);
    // Far from the level, a quantity that spans decades would drown f.
    return weight * std::asinh(is_one_sided && shortfall < 0 ? 0 : shortfall / scale);
  };
  return cut;
}

Task<std::optional<Id>> DerivedShadow::witness_at(const Chord& chord, double part) {
  const std::optional<Vector> place = chord.place_at(part);
  if (!place) co_return std::nullopt;
  const Reply reply = co_await region_.lane.evaluate(view(*place));
  if (reply.value > region_.threshold.top) co_return std::nullopt;
  co_return reply.evaluation;
}

std::size_t DerivedShadow::add_part(std::size_t entry) {
  const End low = {.level = infinity, .kind = End::Kind::inner};
  const End high = {.level = -infinity, .kind = End::Kind::inner};
  covers_[entry].stretches.push_back({low, high});
  return covers_[entry].stretches.size() - 1;
}

void DerivedShadow::add_point(std::size_t entry, std::size_t part, Id evaluation, bool is_pole) {
  parts_[entry][evaluation] = part;
  const double value = values_at(evaluation)[entry] * (is_pole ? infinity : 1);
  for (const std::size_t side : {0, 1}) {
    End& end = covers_[entry].stretches[part].at(side);
    const double sense = sense_of(side);
    if (!(sense * value > sense * end.level)) continue;
    if (sense * value > sense * end.farthest || end.kind == End::Kind::inner) {
      end = {.level = value,
             .kind = std::isinf(value) ? End::Kind::limit : End::Kind::inner,
             .inside = region_.solution_at(evaluation)};
    }
    end.level = value;
  }
}

// It begins a part in each entry that has none for it.
void DerivedShadow::add_alone(Id evaluation) {
  for (std::size_t entry = 0; entry < covers_.size(); ++entry) {
    if (!parts_[entry].contains(evaluation)) add_point(entry, add_part(entry), evaluation);
  }
}

Task<> DerivedShadow::link_entry(Chord& chord, std::array<Id, 2> ends, std::size_t entry) {
  const std::size_t part = parts_[entry].at(ends[0]);
  const double from = values_at(ends[0])[entry];
  const double to = values_at(ends[1])[entry];
  const Target target = {.entry = entry, .side = to > from ? 1U : 0U};
  const double sense = sense_of(target.side);
  // The levels that would be new lie between this piece and the next.
  const std::optional<Cover::Piece> own = covers_[entry].piece_at(from);
  const double first = own ? sense * own->levels.at(target.side) : infinity;
  if (!(sense * to > first) || !std::isfinite(to - from)) {
    if (!own || std::isinf(to) || !(sense * to > first)) add_point(entry, part, ends[1]);
    co_return;
  }
  double next = infinity;
  for (const Cover::Piece& piece : covers_[entry].pieces()) {
    const double level = sense * piece.levels.at(1 - target.side);
    if (level > first) next = std::min(next, level);
  }
  const double last = std::min(next, sense * to);
  const double middle = (first + last) / 2;
  const double error = narrowest_bracket * std::min(reach_of(first, target), std::abs(last));
  const bool is_in_gap = next < infinity && last - first > error;
  const double tolerance = least_leap * (is_in_gap ? last - first : std::abs(to - from));
  const Chord::Crossing crossing = chord.cross(entry, sense * middle, std::max(tolerance, error));
  if (!crossing.is_gap) {
    std::optional<Id> proof = ends[1];
    if (is_in_gap) {
      proof = co_await witness_at(chord, std::midpoint(crossing.parts[0], crossing.parts[1]));
    }
    if (proof) add_point(entry, part, ends[1]);
    co_return;
  }
  const std::array parts = {part, add_part(entry)};
  add_point(entry, parts[1], ends[1]);
  for (const std::size_t side : {0, 1}) {
    const std::optional<Id> edge = co_await witness_at(chord, crossing.parts.at(side));
    // At the very edge, rounding decides the side.
    if (edge && (level_of(*edge, target) > middle) == (side == 1)) {
      add_point(entry, parts.at(side), *edge, crossing.is_pole.at(side));
    }
  }
}

// Adds a witness to the parts of another, in the entries that pass every level between the two.
// Between two pieces, it takes a witness half way as well.
Task<> DerivedShadow::link(Id from, Id to) {
  Chord chord = chord_of(from, to);
  chord.set_ends(values_at(from), values_at(to));
  const std::array ends = {from, to};
  for (std::size_t entry = 0; entry < covers_.size(); ++entry) {
    if (parts_[entry].contains(from)) co_await link_entry(chord, ends, entry);
  }
  add_alone(to);
}

// Returns whether the witness has become one of that part.
Task<bool> DerivedShadow::extend(std::size_t part, Id from, Id to, Target target) {
  parts_[target.entry][from] = part;
  co_await link(from, to);
  co_return parts_[target.entry].at(to) == part;
}

Task<> DerivedShadow::add_path(const Path& path) {
  std::vector<Id> inside;
  for (const Node& node : path.nodes) {
    if (node.solution.value <= region_.threshold.top) inside.push_back(node.solution.evaluation);
  }
  if (inside.empty()) co_return;
  const auto shared = std::ranges::find_if(inside, [&](Id id) { return parts_[0].contains(id); });
  const std::size_t first = shared != inside.end() ? shared - inside.begin() : 0;
  add_alone(inside[first]);
  for (std::size_t node = first; node > 0; --node) co_await link(inside[node], inside[node - 1]);
  for (std::size_t node = first + 1; node < inside.size(); ++node) {
    co_await link(inside[node - 1], inside[node]);
  }
}

double DerivedShadow::Walk::slope(double pace) const {
  if (outside) return (outside->height - inside.height) / (outside->level - inside.level);
  if (before) return (inside.height - before->height) / (inside.level - before->level);
  return inside.height / pace;
}

double DerivedShadow::Walk::stride(double pace, double aim) const {
  const double rate = slope(pace);
  const double wanted = rate > 0 ? std::max(aim - inside.height, 0.0) / rate : infinity;
  if (!outside) return std::min(wanted, (most_reach_growth - 1) * pace);
  const double gap = outside->level - inside.level;
  return rate < infinity ? std::clamp(wanted, stalled_part * gap, (1 - stalled_part) * gap)
                         : gap / 2;
}

void DerivedShadow::Walk::move(Stop next, double stride, double push, double size) {
  const double advance = next.level - inside.level;
  const bool is_short = advance < stalled_part * std::min(stride, size) || stride == 0;
  // A pull that is too soft slides along the profile, while one that meets a limit stays there.
  const bool has_slid = is_short && is_on_profile && std::abs(advance) > narrowest_bracket * size;
  const bool has_stalled = is_short && !has_slid && next.height >= inside.height - height_tolerance;
  force = has_stalled ? std::max(harder * force, push) : 0;
  if (has_slid) firmness *= harder;
  if (!is_short) firmness = std::max(firmness / std::sqrt(harder), 1.0);
  if (outside && next.level >= outside->level) outside.reset();
  before.reset();
  if (has_slid && advance < 0) return;
  if (!is_short && is_on_profile) before = inside;
  if (advance > 0 || next.height < inside.height) inside = std::move(next);
  is_on_profile = true;
}

void DerivedShadow::Walk::bracket(Stop next, double stride) {
  // A solution that is both higher and short of the last has left its valley.
  const bool is_between = next.level > inside.level && (!outside || next.level < outside->level);
  if (!is_between || next.height == infinity) next.level = inside.level + stride;
  outside = std::move(next);
  force = 0;
}

Task<bool> DerivedShadow::take_in(std::size_t part, Id from, Stop& next, Target target) {
  if (next.solution.value > region_.threshold.top) co_return false;
  const bool is_linked = co_await extend(part, from, next.solution.evaluation, target);
  if (!is_linked) {
    next.height = infinity;
    co_return false;
  }
  // No pull reaches a pole, but the level falls back behind one.
  Chord chord = chord_of(from, next.solution.evaluation);
  const double ahead = sense_of(target.side) * chord.value_at(most_reach_growth, target.entry);
  if (ahead < level_of(from, target) && level_of(from, target) < next.level) {
    const std::optional<Id> behind = co_await witness_at(chord, most_reach_growth);
    if (behind) co_await link(next.solution.evaluation, *behind);
  }
  co_return true;
}

Task<End> DerivedShadow::walk(std::size_t part, Target target) {
  const Problem& problem = region_.problem;
  const End& end = covers_[target.entry].stretches[part].at(target.side);
  Walk state = {.inside = stop_at(end.inside, target)};
  const Stop& inside = state.inside;
  const std::optional<Stop>& outside = state.outside;
  for (int pull = 0; pull < most_pulls && !region_.is_beaten() && !std::isinf(end.level); ++pull) {
    const double reach = reach_of(inside.level, target);
    const double pace = pace_at(inside.solution.evaluation, target) / state.firmness;
    if (reach == 0) co_return end_at(inside, inside.level, End::Kind::located, target);
    if (state.force > most_reach_growth * pace) {
      co_return end_at(inside, inside.level, kind_of_stall(inside), target);
    }
    const double size = size_at(inside.solution.evaluation, target) / state.firmness;
    const double slope = state.slope(pace);
    // On a flat profile, a height must come closer to the threshold to say as much.
    const double closeness = std::clamp(size * slope, least_closeness, 1.0);
    const double gap = outside ? outside->level - inside.level : infinity;
    if (gap <= narrowest_bracket * size) {
      co_return end_at(inside, inside.level + (1 - inside.height) / slope, End::Kind::located,
                       target);
    }
    const double stride = state.stride(pace, std::lerp(1, just_inside, closeness));
    const double scale = std::min(pace + stride, 2 * stiffness * gap);
    const double offset =
        square(scale / stiffness) * std::clamp(slope, 0.0, most_reach_growth / scale);
    const Cut cut = pulled(target, inside.level + stride + offset + state.force, scale, false);
    Region::Descent descent = co_await region_.descend(
        cut, inside.solution.x, Accuracy::usual_vicinity * problem.domain().core());
    if (descent.end.value == infinity) break;
    Stop next = stop_at(std::move(descent.end), target);
    const bool is_inside = co_await take_in(part, inside.solution.evaluation, next, target);
    // From outside, f may have jumped anywhere since the last point inside.
    const bool is_near = is_inside || next.level - inside.level <= beyond_part * size;
    if (std::abs(next.height - 1) <= closeness * height_tolerance / 2 && is_near &&
        descent.has_converged) {
      const double rate = std::max(slope, 1 / pace_at(next.solution.evaluation, target));
      const double level = next.level + (1 - next.height) / rate;
      if (is_inside && next.level > inside.level) state.inside = std::move(next);
      co_return end_at(inside, std::max(level, inside.level), End::Kind::located, target);
    }
    if (!is_inside) {
      state.bracket(std::move(next), stride);
      continue;
    }
    state.move(std::move(next), stride, stride + offset + derived_error * pace, size);
    if (has_run_away(problem.domain(), problem.working_point(inside.solution.evaluation)) &&
        reach_of(inside.level, target) > 2 * reach) {
      co_return end_at(inside, infinity, End::Kind::limit, target);
    }
  }
  co_return std::isinf(end.level) ? end : end_at(inside, inside.level, End::Kind::lost, target);
}

bool DerivedShadow::is_on_plateau(Id evaluation, std::size_t entry) {
  Problem& problem = region_.problem;
  const Vector place = problem.working_point(evaluation);
  const Vector step = Accuracy::usual_step * random_direction(place.size(), problem.random());
  Chord chord = chord_of(place, place + step);
  // One side may be over its edge, and a bound may turn the other back.
  return std::ranges::any_of(std::array{-1.0, 1.0}, [&](double part) {
    const std::optional<Vector> moved = chord.place_at(part);
    return moved && (*moved - place - part * step).norm() < step.norm() / 2 &&
           chord.value_at(part, entry) == values_at(evaluation)[entry];
  });
}

// A place well beyond a level, behind the nearest evaluation outside the region that passes it.
std::optional<Vector> DerivedShadow::anchor_beyond(Id inside, double level, Target target) {
  const Problem& problem = region_.problem;
  const Vector place = problem.working_point(inside);
  std::vector<std::pair<double, Id>> others;
  for (Id other = 0; other < problem.archive().size(); ++other) {
    const double value = problem.archive().value(other);
    if (value > region_.threshold.top && value < infinity) {
      others.emplace_back((problem.working_point(other, place) - place).norm(), other);
    }
  }
  std::ranges::sort(others);
  const auto nearest = std::ranges::find_if(
      others, [&](const auto& other) { return level_of(other.second, target) > level; });
  if (nearest == others.end()) return std::nullopt;
  Chord chord = chord_of(best_, nearest->second);
  return chord.place_at(sense_of(target.side) * chord.value_at(2, target.entry) > level ? 2 : 1);
}

// The part of a chord to an anchor after which the level is passed.
double DerivedShadow::share_to(Chord& chord, double level, Target target) const {
  const double sense = sense_of(target.side);
  if (sense * chord.value_at(0, target.entry) > level) return 0;
  return chord.cross(target.entry, sense * level, -1).parts[1];
}

// A plateau has no slope to pull by, so the penalty is the way to its edge.
Cut DerivedShadow::drawn(Target target, double level, Vector anchor, double factor) {
  const double weight = factor * stiffness * std::sqrt(region_.threshold.rise());
  Cut cut;
  cut.pull = [=, this, anchor = std::move(anchor)](Id evaluation) {
    Chord chord = chord_of(region_.problem.working_point(evaluation, anchor), anchor);
    return weight * share_to(chord, level, target);
  };
  return cut;
}

// Goes straight on from the best fit towards the edge of the region, which may pass many steps.
Task<> DerivedShadow::push_out(std::size_t part, Id from, Target target) {
  const double height = region_.threshold.height_of(region_.problem.archive().value(from));
  const Chord chord = chord_of(best_, from);
  double excess = std::min(just_inside / height, most_reach_growth) - 1;
  for (int retreat = 0; retreat <= most_retreats && excess > 0; ++retreat) {
    const std::optional<Id> witness = co_await witness_at(chord, 1 + excess);
    if (witness) {
      co_await extend(part, from, *witness, target);
      co_return;
    }
    excess /= 2;
  }
}

// Looks for the lowest point beyond the edge of a plateau. The end is inner if that is a witness.
Task<End> DerivedShadow::climb(std::size_t part, Target target) {
  const Problem& problem = region_.problem;
  const End& end = covers_[target.entry].stretches[part].at(target.side);
  const Stop inside = stop_at(end.inside, target);
  const double level = inside.level + narrowest_bracket * reach_of(inside.level, target);
  const std::optional<Vector> anchor = anchor_beyond(inside.solution.evaluation, level, target);
  if (!anchor) co_return end_at(inside, inside.level, kind_of_stall(inside), target);
  Point start = inside.solution.x;
  for (int hardening = 0; hardening <= most_hardenings && !region_.is_beaten(); ++hardening) {
    const Cut cut = drawn(target, level, *anchor, std::pow(harder, hardening));
    const Region::Descent descent =
        co_await region_.descend(cut, start, Accuracy::usual_vicinity * problem.domain().core());
    if (descent.end.value == infinity) break;
    Chord chord = chord_of(problem.working_point(descent.end.evaluation, *anchor), *anchor);
    const std::optional<Id> edge = co_await witness_at(chord, share_to(chord, level, target));
    bool has_stepped = false;
    if (edge) has_stepped = co_await extend(part, inside.solution.evaluation, *edge, target);
    if (edge && has_stepped && sense_of(target.side) * end.level > level) {
      co_await push_out(part, *edge, target);
      co_return end;
    }
    // No point beyond the edge is lower than the least of f with its penalty.
    const double least = descent.end.value + square(cut.pull(descent.end.evaluation));
    if (edge || least > region_.threshold.top || hardening == most_hardenings) {
      const Stop last = stop_at(descent.end, target);
      const End::Kind kind =
          last.height < 1 - height_tolerance ? kind_of_stall(last) : End::Kind::located;
      co_return end_at(inside, inside.level, kind, target);
    }
    start = descent.end.x;
  }
  co_return end_at(inside, inside.level, End::Kind::lost, target);
}

Task<bool> DerivedShadow::locate_end() {
  bool has_walked = false;
  for (const std::size_t side : {0, 1}) {
    // Neighbouring entries have their ends close together, so each side is done in one go.
    for (std::size_t entry = 0; entry < covers_.size() && !region_.is_beaten(); ++entry) {
      for (const Cover::Piece& piece : covers_[entry].pieces()) {
        if (covers_[entry].end_of(piece, side).kind != End::Kind::inner) continue;
        const std::size_t part = piece.stretches.at(side);
        const Target target = {.entry = entry, .side = side};
        End& kept = covers_[entry].stretches[part].at(side);
        const auto step = is_on_plateau(kept.inside.evaluation, entry) ? &DerivedShadow::climb
                                                                       : &DerivedShadow::walk;
        End end = co_await (this->*step)(part, target);
        if (sense_of(side) * kept.level > sense_of(side) * end.level) end.level = kept.level;
        kept = std::move(end);
        has_walked = true;
        break;
      }
    }
  }
  co_return has_walked;
}

Task<bool> DerivedShadow::is_joined(Id witness, Id other) {
  constexpr std::array parts_of_chord = {0.35, 0.7};
  const Chord chord = chord_of(witness, other);
  for (const double part : parts_of_chord) {
    const std::optional<Id> between = co_await witness_at(chord, part);
    if (!between) co_return false;
  }
  co_return true;
}

Task<bool> DerivedShadow::follow_witness() {
  for (; seen_ < region_.witnesses().size(); ++seen_) {
    const Id witness = region_.witnesses()[seen_];
    for (std::size_t entry = 0; entry < covers_.size(); ++entry) {
      const double level = values_at(witness)[entry];
      if (std::isnan(level) || covers_[entry].absorb(level) == 0) continue;
      const std::deque<Stretch>& stretches = covers_[entry].stretches;
      const auto nearest = std::ranges::min_element(stretches, {}, [&](const Stretch& own) {
        return std::max(own[0].level - level, level - own[1].level);
      });
      const Id other = nearest->at(level < nearest->front().level ? 0 : 1).inside.evaluation;
      bool joins = false;
      if (other != no_id) joins = co_await is_joined(witness, other);
      if (joins) co_await link(other, witness);
      add_alone(witness);
      co_return true;
    }
  }
  co_return false;
}

bool DerivedShadow::is_searched(std::size_t entry) const {
  const std::size_t last = covers_.size() - 1;
  for (std::size_t turn = 0; turn < most_searched_entries; ++turn) {
    if (entry == turn * last / (most_searched_entries - 1)) return true;
  }
  return false;
}

Task<> DerivedShadow::check(Cover::Piece piece, Target target) {
  Cover& cover = covers_[target.entry];
  const double sense = sense_of(target.side);
  const End end = cover.end_of(piece, target.side);
  const double reach = reach_of(sense * end.level, target);
  const double pace = pace_at(end.inside.evaluation, target);
  const double level = sense * end.level + beyond_part * size_at(end.inside.evaluation, target) +
                       pace / square(stiffness);
  // Beyond an inner end lies another piece, which a search must not merely find again.
  const bool is_outermost =
      cover.pieces().at(target.side == 0 ? 0 : cover.pieces().size() - 1).stretches ==
      piece.stretches;
  Cut cut = pulled(target, level, pace, is_outermost);
  if (is_on_plateau(end.inside.evaluation, target.entry)) {
    const double edge = sense * end.level + beyond_part * reach;
    const std::optional<Vector> anchor = anchor_beyond(end.inside.evaluation, edge, target);
    if (!anchor) co_return;
    cut = drawn(target, edge, *anchor, harder);
  } else if (reach == 0) {
    co_return;
  }
  std::vector<End> others;
  for (const Stretch& stretch : cover.stretches) {
    const End& own = stretch.at(target.side);
    if (own.kind == End::Kind::inner && !own.inside.x.empty() && piece.levels[0] <= own.level &&
        own.level <= piece.levels[1]) {
      others.push_back(own);
    }
  }
  std::ranges::stable_sort(others, {}, [&](const End& own) { return -sense * own.level; });
  others.resize(std::min(others.size(), most_other_parts));
  const double step = Accuracy::usual_vicinity * region_.problem.domain().core();
  for (const End& other : others) co_await region_.descend(cut, other.inside.x, step);
  if (!is_searched(target.entry)) co_return;
  const Region::Descent own = co_await region_.descend(cut, end.inside.x, step);
  const std::function<bool(Id)> is_outside = [&](Id witness) {
    const double value = values_at(witness)[target.entry];
    return !std::isnan(value) && cover.absorb(value) > 0;
  };
  co_await region_.search_slice(cut, own.end, is_outside);
  const std::function<double(Id)> outward = [&](Id witness) { return level_of(witness, target); };
  co_await region_.scour(end.inside.evaluation, outward);
}

Task<bool> DerivedShadow::check_end() {
  for (std::size_t entry = 0; entry < covers_.size(); ++entry) {
    for (const Cover::Piece& piece : covers_[entry].pieces()) {
      for (const std::size_t side : {0, 1}) {
        End& end = covers_[entry].end_of(piece, side);
        if (std::isinf(end.level) || end.inside.x.empty() || std::exchange(end.is_checked, true)) {
          continue;
        }
        const Target target = {.entry = entry, .side = side};
        co_await check(piece, target);
        co_return true;
      }
    }
  }
  co_return false;
}

}  // namespace glods::detail
