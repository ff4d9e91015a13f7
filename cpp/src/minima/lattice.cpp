#include "minima/lattice.hpp"

#include "problem/feasibility.hpp"
#include "problem/neighbours.hpp"

namespace glods::detail {
namespace {

// Walks the plateau around `first`. Returns whether none of its points has a better neighbour.
bool plateau_is_lowest(const Problem& problem, Id first, std::vector<bool>& seen) {
  const Archive& archive = problem.archive();
  bool lowest = true;
  std::vector<Id> pending = {first};
  seen[first] = true;
  while (!pending.empty()) {
    const View centre = archive.x(pending.back());
    pending.pop_back();
    for (const Point& x : neighbours_of(problem.domain(), centre)) {
      const Id neighbour = archive.find(x);
      if (neighbour == no_id) continue;
      if (archive.value(neighbour) < archive.value(first) &&
          problem.outputs().is_feasible(neighbour)) {
        lowest = false;
      }
      if (archive.value(neighbour) != archive.value(first) || seen[neighbour]) continue;
      seen[neighbour] = true;
      pending.push_back(neighbour);
    }
  }
  return lowest;
}

}  // namespace

void list_lattice(Registry& registry) {
  const Problem& problem = registry.problem();
  const Archive& archive = problem.archive();
  // Under noise, each lucky draw would pass for a minimiser.
  if (problem.noise().is_coarse(archive.best_value()) && registry.window().listed() > 0) return;
  registry.clear();
  registry.evidence().note_complete();
  std::vector<bool> seen(archive.size());
  for (Id id = 0; id < archive.size(); ++id) {
    const bool usable = archive.value(id) < infinity && archive.find(archive.x(id)) == id;
    if (seen[id] || !usable || !plateau_is_lowest(problem, id, seen)) continue;
    const bool is_miss = !problem.is_solution(id);
    registry.adopt(Finding{.evaluation = id,
                           .row = {.standing = is_miss ? Standing::miss : Standing::sound,
                                   .limits = count_limits(problem.domain(), archive.x(id)),
                                   .found_at = problem.evaluations()}});
  }
}

}  // namespace glods::detail
