#pragma once

#include <map>
#include <vector>

#include "local/incumbent.hpp"
#include "local/inspection.hpp"

namespace glods::detail {

// Keeps the list's converged entries distinct: one for each minimiser, plateau or level valley.
class Minimisers {
 public:
  explicit Minimisers(Run& run) : run_(run) {}

  // Whether the incumbent stands on a plateau or valley floor that already has its row.
  Task<bool> is_on_known_floor(Incumbent& incumbent);

  // Marks a certified point as converged, or withdraws it as a duplicate. Returns whether it is
  // new.
  Task<bool> admit(Incumbent& incumbent, Inspection inspection);

  // Moves a row onto the best point if the two are the same within xtol, so that they agree.
  void absorb_best();

 private:
  // A row that may stand for more than a point.
  struct Floor {
    Id entry;
    double tolerance;
    bool is_level;  // Otherwise it is only suspect, as a kink is.
    bool is_flat;
    int retests = 0;
  };

  [[nodiscard]] std::vector<Floor> floors_near(const Incumbent& incumbent, double low,
                                               double high) const;
  [[nodiscard]] Id blurred_row_at(const Vector& point, double value) const;
  // `trail` gets the points of the incumbent's floor that were met on the way.
  Task<Id> find_twin(Incumbent& incumbent, Inspection inspection, std::vector<Id>& trail);
  Task<Id> find_close_twin(Incumbent& incumbent, const Inspection& inspection);
  Task<Id> find_level_twin(Incumbent& incumbent, const Inspection& inspection,
                           std::vector<Id>& trail);
  Task<Id> find_late_twin(Incumbent& incumbent, const Inspection& inspection, std::int64_t entered);
  Task<Id> find_valley(Incumbent& incumbent, std::span<const Floor> floors, double tolerance,
                       std::vector<Id>& trail);
  [[nodiscard]] GridIndex::Hit landmark_near(Id row, Id evaluation) const;
  void add_landmarks(Id row, const std::vector<Id>& trail);
  Task<> join_floors(Incumbent& incumbent, Id twin, double tolerance);
  Task<bool> drains_away(Incumbent& incumbent, double tolerance);
  Task<> drop_floors_above(Incumbent& incumbent);
  Id enter(Incumbent& incumbent, const Inspection& inspection);
  void drop(Id entry);

  Run& run_;
  std::vector<Floor> floors_;
  std::map<Id, std::vector<Id>> landmarks_;  // By row, other evaluations on its floor.
  std::int64_t entered_ = 0;
};

}  // namespace glods::detail
