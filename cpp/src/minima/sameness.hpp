#pragma once

#include <memory>
#include <vector>

#include "minima/floors.hpp"

namespace glods::detail {

// Decides whether a point already has a row. It may drop or join rows that prove to be redundant.
class Sameness {
 public:
  Sameness() = default;
  Sameness(const Sameness&) = delete;
  Sameness& operator=(const Sameness&) = delete;
  virtual ~Sameness() = default;

  // The row that stands for a verified point, or no_id. It is asked again if rows have come while
  // it looked: `look` counts those times, and `notes` are its own from one to the next.
  virtual Task<Id> find(Incumbent& incumbent, Row& row, int look, std::vector<Id>& notes) = 0;
  // The same without an evaluation, for a row that was verified earlier.
  [[nodiscard]] virtual Id find_known(Id evaluation, const Row& row) const = 0;
  // The row, with a value in this range, of which a point is a copy under the user's symmetry.
  [[nodiscard]] virtual Id find_copy(const Vector& /*point*/, Interval /*values*/) const {
    return no_id;
  }
  // Whether f falls from a level point to a lower row without climbing.
  virtual Task<bool> is_terrace(Incumbent& /*incumbent*/, const Row& /*row*/) { co_return false; }
  // Drops the rows that a new one has made terraces.
  virtual Task<> drop_terraces_above(Incumbent& /*incumbent*/) { co_return; }
};

// What a job's rows allow a comparison to assume.
struct SamenessRules {
  // Their errors come from models of the outputs, which resolve far more than the stencil does.
  bool has_sharp_errors = false;
  // An error may reach far along a valley, as that of an ill-conditioned fit does.
  bool has_wide_errors = false;
  // The straight way between two ends may break a curved constraint.
  bool has_curved_limits = false;
  // The values tell rows apart, and a lower one is better.
  bool has_values = true;
};

// By distances, and by hill-valley tests.
std::unique_ptr<Sameness> make_probing_sameness(RowTable& rows, Floors& floors,
                                                HillValley& hill_valley, SamenessRules rules = {});
// By the scatter of repeated descents of the user's solver.
std::unique_ptr<Sameness> make_repeating_sameness(RowTable& rows);

}  // namespace glods::detail
