#include "local/lattice.hpp"

namespace glods::detail {
namespace {

std::vector<double> neighbours_of(const Axis& axis, double x) {
  const double number = axis.number(x);
  const double count = axis.count();
  if (axis.is_periodic()) {
    return {axis.value(std::fmod(number + 1, count)),
            axis.value(std::fmod(number + count - 1, count))};
  }
  if (!axis.is_choice()) return {axis.value(number + 1), axis.value(number - 1)};
  std::vector<double> options(static_cast<std::size_t>(count));
  for (std::size_t option = 0; option < options.size(); ++option) {
    options[option] = axis.value(static_cast<double>(option));
  }
  return options;
}

// Walks the plateau around `first`. Returns whether none of its points has a better neighbour.
bool plateau_is_lowest(const Run& run, Id first, std::vector<bool>& seen) {
  const Archive& archive = run.archive;
  bool lowest = true;
  std::vector<Id> pending = {first};
  seen[first] = true;
  while (!pending.empty()) {
    const View centre = archive.x(pending.back());
    pending.pop_back();
    Point x(centre.begin(), centre.end());
    for (const Axis& axis : run.domain.axes()) {
      const std::size_t variable = axis.variable();
      for (const double value : neighbours_of(axis, centre[variable])) {
        x[variable] = value;
        const Id neighbour = archive.find(x);
        if (neighbour == no_id) continue;
        if (archive.value(neighbour) < archive.value(first) && run.outputs.is_feasible(neighbour)) {
          lowest = false;
        }
        if (archive.value(neighbour) != archive.value(first) || seen[neighbour]) continue;
        seen[neighbour] = true;
        pending.push_back(neighbour);
      }
      x[variable] = centre[variable];
    }
  }
  return lowest;
}

}  // namespace

std::vector<Vector> discrete_neighbours(const Domain& domain, const Vector& point) {
  std::vector<Vector> points;
  for (auto number = static_cast<Index>(domain.real_dimension()); number < point.size(); ++number) {
    const Axis& axis = domain.axis(number);
    const double x = axis.to_user(point[number]);
    for (const double value : neighbours_of(axis, x)) {
      if (value != x && axis.admits(value)) {
        points.emplace_back(point)[number] = axis.to_working(value);
      }
    }
  }
  return points;
}

void certify_lattice(Run& run) {
  for (Id entry = 0; entry < run.list.size(); ++entry) {
    if (run.list[entry].active) run.list.deactivate(entry);
  }
  run.unlisted = 0;
  run.is_complete = true;
  std::vector<bool> seen(run.archive.size());
  for (Id id = 0; id < run.archive.size(); ++id) {
    const bool usable =
        run.archive.value(id) < infinity && run.archive.find(run.archive.x(id)) == id;
    if (seen[id] || !usable || !plateau_is_lowest(run, id, seen)) continue;
    const Vector point = run.working_point(id);
    const Id entry = run.list.plant({.point = view(point),
                                     .value = run.archive.value(id),
                                     .evaluation = id,
                                     .step = run.settings.xtol,
                                     .radius = run.settings.xtol});
    run.list.mark_converged(entry);
    // Equations are compared in their own scales, where this is rounding.
    const bool is_miss = run.settings.returns == Returns::equations ? run.archive.value(id) > 1e-24
                                                                    : !run.outputs.is_feasible(id);
    run.unlisted += is_miss ? 1 : 0;
    run.rows[entry] = {.standing = is_miss ? Standing::miss : Standing::sound,
                       .found_at = run.evaluations()};
  }
}

}  // namespace glods::detail
