#include "local/minimisers.hpp"

#include <algorithm>

#include "local/open_ends.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_floors = 256;
constexpr double crowded_distance = 0.01;

// The nearest converged entries below a value. Parked searches pile up around a row, and must not
// hide it.
std::vector<GridIndex::Hit> rows_near(const Run& run, const Vector& point, double ceiling) {
  std::vector<GridIndex::Hit> near;
  for (int count = 6; near.empty() && count < 1000; count *= 4) {
    run.list.active_points().nearest(view(point), count, ceiling, near);
    const bool is_last = std::ssize(near) < count || near.back().distance > crowded_distance;
    std::erase_if(near, [&](GridIndex::Hit hit) { return !run.list[hit.id].converged; });
    if (is_last) break;
  }
  return near;
}

Task<bool> has_no_ridge(Incumbent& incumbent, Id entry, int probes, double tolerance) {
  Run& run = incumbent.run();
  Id from = incumbent.reply().evaluation;
  Id to = run.list[entry].evaluation;
  if (run.archive.value(from) < run.archive.value(to)) std::swap(from, to);
  return falls_all_the_way(run, incumbent.lane(), from, to, probes, tolerance);
}

// A row moves only for a real gain, or to stay on the best point.
bool improves_on(const Incumbent& incumbent, const Inspection& inspection, Id twin) {
  const Run& run = incumbent.run();
  if (inspection.row.standing == Standing::miss) return false;
  const double gain = run.list[twin].value - incumbent.value();
  if (inspection.row.blur.size() > 0) return gain > incumbent.margin_at(incumbent.value());
  return gain > (incumbent.value() == run.archive.best_value() ? 0 : inspection.tolerance);
}

}  // namespace

// The nearest row, if the point is as close to it, in place and value, as noise can tell.
Id Minimisers::blurred_row_at(const Vector& point, double value) const {
  if (!run_.noise.is_coarse(value)) return no_id;
  for (const auto [entry, gap] : rows_near(run_, point, infinity)) {
    const Vector& blur = run_.rows.at(entry).blur;
    const Vector way = run_.way(point, run_.list[entry].evaluation).cwiseAbs();
    const bool is_inside = (way.head(blur.size()).array() <= blur.array()).all() &&
                           way.tail(way.size() - blur.size()).isZero(0);
    if (is_inside && std::abs(run_.list[entry].value - value) <= run_.noise.luck(value)) {
      return entry;
    }
  }
  return no_id;
}

Task<bool> Minimisers::is_on_known_floor(Incumbent& incumbent) {
  if (const Id entry = blurred_row_at(incumbent.point(), incumbent.value()); entry != no_id) {
    run_.note_visit(entry);
    co_return true;
  }
  for (const Floor& floor : floors_near(incumbent, incumbent.value(), incumbent.value())) {
    if (incumbent.value() < run_.list[floor.entry].value - incumbent.margin_at(incumbent.value())) {
      continue;
    }
    const bool connected = co_await has_no_ridge(incumbent, floor.entry, 3, floor.tolerance);
    if (connected && run_.list[floor.entry].converged) co_return true;
  }
  co_return false;
}

Task<Id> Minimisers::find_twin(Incumbent& incumbent, Inspection inspection,
                               std::vector<Id>& trail) {
  // This close to a row, a ridge between them would be one unlucky draw.
  const bool is_blurred = inspection.row.blur.size() > 0 && !run_.outputs.any();
  Id twin = is_blurred ? blurred_row_at(incumbent.point(), incumbent.value()) : no_id;
  if (twin == no_id) twin = co_await find_close_twin(incumbent, inspection);
  if (twin == no_id) twin = co_await find_level_twin(incumbent, inspection, trail);
  co_return twin;
}

Task<Id> Minimisers::find_close_twin(Incumbent& incumbent, const Inspection& inspection) {
  const double tolerance = inspection.tolerance;
  const Vector& blur = inspection.row.blur;
  // Models of the outputs resolve far more than the stencil does.
  const double close = run_.outputs.any() ? std::min(incumbent.accuracy().stencil(),
                                                     30 * inspection.row.error.norm())
                                          : incumbent.accuracy().stencil();
  // One vast axis shrinks the accuracy of all, to far less than an ill-conditioned fit's error.
  const bool is_fit = run_.settings.returns == Returns::residuals && !inspection.is_level;
  const double vicinity =
      std::max(incumbent.accuracy().vicinity(), 3 * (is_fit ? inspection.row.error : blur).norm());
  for (const auto [entry, gap] : rows_near(run_, incumbent.point(), infinity)) {
    if (gap > vicinity) break;
    // Nothing must hide behind an end that is not listed.
    const bool is_miss = inspection.row.standing == Standing::miss;
    if (is_miss) co_return entry;
    if (run_.rows.at(entry).standing == Standing::miss) {
      drop(entry);
      continue;
    }
    // The straight way would break a curved constraint, or leave the floor of a fit's valley.
    const bool is_close =
        run_.outputs.are_constraints() || (is_fit && gap <= 3 * inspection.row.error.norm());
    if (is_close && std::abs(run_.list[entry].value - incumbent.value()) <= tolerance) {
      co_return entry;
    }
    const bool same = co_await has_no_ridge(incumbent, entry,
                                            gap < close       ? 0
                                            : blur.size() > 0 ? 8
                                                              : 3,
                                            tolerance);
    if (same) co_return entry;
  }
  co_return no_id;
}

Task<Id> Minimisers::find_level_twin(Incumbent& incumbent, const Inspection& inspection,
                                     std::vector<Id>& trail) {
  const double tolerance = inspection.tolerance;
  std::vector<Floor> level =
      floors_near(incumbent, incumbent.value() - tolerance, incumbent.value() + tolerance);
  // A stencil now and then takes the floor of a curved valley for a bowl.
  if (inspection.shape == Shape::bowl) {
    std::erase_if(level, [](const Floor& floor) { return !floor.is_flat; });
  }
  for (const Floor& floor : level) {
    const bool same = co_await has_no_ridge(incumbent, floor.entry, 3, tolerance + floor.tolerance);
    if (same) co_return floor.entry;
  }
  if (level.empty() || run_.domain.real_dimension() < 2) co_return no_id;
  co_return co_await find_valley(
      incumbent, std::span(level).first(std::min<std::size_t>(level.size(), 8)), tolerance, trail);
}

// Looks among the close rows until none has been entered since it last looked.
Task<Id> Minimisers::find_late_twin(Incumbent& incumbent, const Inspection& inspection,
                                    std::int64_t entered) {
  while (std::exchange(entered, entered_) != entered_) {
    const Id twin = co_await find_close_twin(incumbent, inspection);
    if (twin != no_id && run_.list[twin].converged) co_return twin;
  }
  co_return no_id;
}

// A plateau from which the way to a lower minimiser never climbs is a shelf, not a minimum.
Task<bool> Minimisers::drains_away(Incumbent& incumbent, double tolerance) {
  for (const auto [entry, gap] :
       rows_near(run_, incumbent.point(), incumbent.value() - tolerance)) {
    const bool drains = co_await has_no_ridge(incumbent, entry, 24, tolerance);
    if (drains) co_return true;
  }
  co_return false;
}

Task<> Minimisers::drop_floors_above(Incumbent& incumbent) {
  int tried = 0;
  for (const Floor& floor : floors_near(incumbent, incumbent.value(), infinity)) {
    if (!floor.is_level || run_.list[floor.entry].value <= incumbent.value() + floor.tolerance) {
      continue;
    }
    const bool drains = co_await has_no_ridge(incumbent, floor.entry, 24, floor.tolerance);
    if (drains) drop(floor.entry);
    if (!drains && ++tried == 4) break;
  }
}

Task<bool> Minimisers::admit(Incumbent& incumbent, Inspection inspection) {
  if (run_.domain.real_dimension() == 0) inspection.shape = Shape::flat;
  Id twin = no_id;
  std::vector<Id> trail;
  // Other searches finish meanwhile, so look again if one may have been the same.
  bool is_duplicate = false;
  std::int64_t entered = 0;
  for (int attempt = 0; twin == no_id && !is_duplicate; ++attempt) {
    entered = entered_;
    twin = co_await find_twin(incumbent, inspection, trail);
    if (twin == no_id && inspection.is_level) {
      is_duplicate = co_await drains_away(incumbent, inspection.tolerance);
    }
    if (twin != no_id && !run_.list[twin].converged) {
      twin = no_id;
    } else if (entered == entered_ || (attempt >= 2 && inspection.shape != Shape::flat) ||
               attempt >= 8) {
      break;
    }
  }
  if (twin != no_id) {
    is_duplicate = !improves_on(incumbent, inspection, twin);
    run_.note_visit(twin);
    if (inspection.shape != Shape::bowl) {
      trail.push_back(incumbent.reply().evaluation);
      add_landmarks(twin, trail);
      if (!is_duplicate) trail = landmarks_[twin];
    }
  }
  if (is_duplicate) {
    incumbent.withdraw();
    if (twin != no_id && inspection.shape == Shape::flat && run_.domain.real_dimension() > 1) {
      co_await join_floors(incumbent, twin, inspection.tolerance);
    }
    co_return false;
  }
  inspection.row.found_at = run_.evaluations();
  if (twin != no_id) {
    inspection.row.found_at = run_.rows.at(twin).found_at;
    inspection.row.visits = run_.rows.at(twin).visits;
    drop(twin);
  }
  if (inspection.row.standing != Standing::miss) co_await check_open_ends(incumbent, inspection);
  const Id late = co_await find_late_twin(incumbent, inspection, entered);
  if (late != no_id) {
    run_.note_visit(late);
    incumbent.withdraw();
    co_return false;
  }
  const Id row = enter(incumbent, inspection);
  if (!trail.empty()) add_landmarks(row, trail);
  if (inspection.row.standing != Standing::miss) co_await drop_floors_above(incumbent);
  co_return twin == no_id;
}

// A minimiser's radius is a part of the distance to its nearest fellow.
Id Minimisers::enter(Incumbent& incumbent, const Inspection& inspection) {
  const double reach = run_.tuning.row_reach;
  double radius = run_.settings.radius;
  for (const auto [fellow, gap] : rows_near(run_, incumbent.point(), infinity)) {
    const Entry& entry = run_.list[fellow];
    run_.list.resize(fellow, entry.step, std::min(entry.radius, reach * gap));
    radius = std::min(radius, reach * gap);
  }
  const Id entry = incumbent.entry();
  run_.list.resize(entry, incumbent.step(), radius);
  run_.list.mark_converged(entry);
  run_.rows[entry] = inspection.row;
  run_.rows[entry].is_level = inspection.is_level;
  run_.rows[entry].tie = inspection.tie();
  run_.unlisted += is_listed(inspection.row) ? 0 : 1;
  ++entered_;
  if (inspection.shape == Shape::bowl) return entry;
  // Kinks of a rugged function are countless, and the oldest are the least likely to recur.
  if (floors_.size() >= most_floors) {
    const auto kink = std::ranges::find(floors_, false, &Floor::is_level);
    floors_.erase(kink == floors_.end() ? floors_.begin() : kink);
  }
  floors_.push_back({.entry = entry,
                     .tolerance = inspection.tolerance,
                     .is_level = inspection.is_level,
                     .is_flat = inspection.shape == Shape::flat});
  return entry;
}

void Minimisers::absorb_best() {
  if (run_.list.converged() == 0) return;
  const Id best = run_.archive.best();
  const Vector point = run_.working_point(best);
  const std::vector<GridIndex::Hit> near = rows_near(run_, point, infinity);
  if (blurred_row_at(point, run_.archive.best_value()) != no_id) {
    run_.settled = best;
    return;
  }
  if (near.empty() || run_.settings.returns != Returns::value ||
      run_.rows.at(near.front().id).standing == Standing::miss) {
    return;
  }
  // A row in a tiny basin is known far better than to xtol.
  if (near.front().distance >
      2 * std::min(run_.accuracy().step(), run_.list[near.front().id].step)) {
    return;
  }
  run_.settled = best;
  if (run_.outputs.any()) return;
  // Rounding alone must not take a row off the boundary.
  const auto faces = [](const Vector& x) { return (x.array() == 0 || x.array() == 1).count(); };
  if (faces(point) < faces(run_.working_point(run_.list[near.front().id].evaluation))) return;
  run_.list.relocate(
      near.front().id,
      {.point = view(point), .value = run_.archive.best_value(), .evaluation = best});
}

void Minimisers::drop(Id entry) {
  if (!run_.list[entry].active) return;
  run_.unlisted -= is_listed(run_.rows.at(entry)) ? 0 : 1;
  run_.list.resize(entry, run_.list[entry].step, run_.accuracy().step());
  run_.list.deactivate(entry);
  landmarks_.erase(entry);
}

}  // namespace glods::detail
