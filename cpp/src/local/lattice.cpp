#include "local/lattice.hpp"

namespace glods::detail {
namespace {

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
    for (std::size_t variable = 0; variable < x.size(); ++variable) {
      for (const double move : {1.0, -1.0}) {
        x[variable] = centre[variable] + move;
        const Id neighbour = archive.find(x);
        if (neighbour == no_id) continue;
        if (archive.value(neighbour) < archive.value(first)) lowest = false;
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

void certify_lattice(Run& run) {
  for (Id entry = 0; entry < run.list.size(); ++entry) {
    if (run.list[entry].active) run.list.deactivate(entry);
  }
  std::vector<bool> seen(run.archive.size());
  for (Id id = 0; id < run.archive.size(); ++id) {
    const bool usable =
        run.archive.value(id) < infinity && run.archive.find(run.archive.x(id)) == id;
    if (seen[id] || !usable || !plateau_is_lowest(run, id, seen)) continue;
    const Vector point = run.working_point(id);
    run.list.mark_converged(run.list.plant({.point = view(point),
                                            .value = run.archive.value(id),
                                            .evaluation = id,
                                            .step = run.settings.xtol,
                                            .radius = run.settings.xtol}));
  }
}

}  // namespace glods::detail
