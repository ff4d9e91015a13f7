// What a run looks for: minimisers, saddles, a fit, roots, a design or the ends of the user's
// solver. The rest of the core asks its job for the parts that differ, and for the traits below.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "glods/result.hpp"
#include "math/basics.hpp"
#include "problem/scaling.hpp"
#include "problem/task.hpp"
#include "problem/tuning.hpp"

namespace glods::detail {

// The jobs themselves are in jobs/, above all that they choose among.
enum class Kind : std::uint8_t;
class Evaluator;
class Explorers;
class Floors;
class HillValley;
class Incumbent;
class Problem;
class Registry;
class RowTable;
class Sameness;
struct Row;

// It has no state, so all runs share one of each. The defaults are those for plain values.
class Job {
 public:
  Job() = default;
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

  // What an evaluation returns. These five tell the jobs apart, so only the few files that
  // .ci/layers.py lists may branch on them.

  // A vector comes with each value, and searches step on linear models of its entries.
  bool has_vector = false;
  // The entries are limits on a cost. Otherwise the value is their sum of squares.
  bool has_constraints = false;
  // The entries are compared as they are. Otherwise each is measured in a scale of its own.
  bool has_common_unit = false;
  // Every answer has the value zero, so values neither rank the rows nor tell them apart.
  bool vanishes = false;
  // An evaluation tells the value at its own point, so the run may look around a point and between
  // two. Otherwise each is a whole descent, and counts where that has ended.
  bool may_probe = true;

  // What the rest of the core needs to know.

  // A search costs far more than the tests that would show its start to be in a known basin.
  bool screens_starts = true;
  // One model of all evaluations can serve the searches of a small run.
  bool may_forecast = true;
  // A row whose check has left no Hessian to report gets one from differences of the values.
  bool measures_hessians = true;
  // A row may call for other warps.
  bool may_change_scales = true;
  // What a row says of itself holds under any warps, so a level one is truly level.
  bool has_unwarped_rows = false;
  // After a focus, the scales of the entries are taken again.
  bool resurveys = false;
  // In a vast range around zero, the origin is worth a start of its own.
  bool tries_origin = true;
  // A search from the user's guess is verified, whatever else the budget would buy.
  bool finishes_guesses = false;
  // Under a small budget it may locate its basins first, and verify them later.
  bool may_defer_checks = true;
  // Without maxfev, a search for the best row ends once many searches agree on it.
  bool may_stop_early = false;
  // It stands for the job in the records of stored results, so it must never change.
  int stored_number = 1;

  [[nodiscard]] bool sums_squares() const { return has_vector && !has_constraints; }

  // Adjusts the preset's numbers.
  virtual void tune(Tuning& /*tuning*/) const {}
  // How many random points it takes to learn the scales of the vector's entries.
  [[nodiscard]] virtual std::int64_t survey_size(std::int64_t /*freedom*/) const { return 0; }
  // The warps to begin with, if a survey would cost too much.
  [[nodiscard]] virtual std::optional<Warps> guess_warps(const Domain& /*domain*/) const {
    return std::nullopt;
  }
  // The evaluations that show which way f falls. Budgets are shared out in this unit.
  [[nodiscard]] virtual std::int64_t simplex_size(std::int64_t freedom) const {
    return freedom + 1;
  }
  // The working length along an axis below which a row's surroundings show only rounding.
  [[nodiscard]] virtual double least_feature(const Row& /*row*/, Index /*axis*/) const { return 0; }
  [[nodiscard]] virtual Kind first_method(const Evaluator& evaluator) const;
  virtual void add_explorers(Explorers& explorers) const;
  // Whether a row holds, by evaluations that owe nothing to its method's model. If not, the
  // incumbent has moved to a lower point. It also completes the row, and may lower its standing.
  virtual Task<bool> last_look(Incumbent& incumbent, Row& row) const;
  [[nodiscard]] virtual std::unique_ptr<Sameness> make_sameness(RowTable& rows, Floors& floors,
                                                                HillValley& hill_valley) const;

  // Whether a row from an earlier run has all that a result says of one.
  [[nodiscard]] virtual bool is_complete(const Row& /*row*/) const { return true; }
  // Hears of a new best point, which a row may stand for already.
  virtual void absorb_best(Registry& registry) const;

  // What the messages call a row.
  [[nodiscard]] virtual std::string noun(bool maximizes) const;
  // And all that a run lists.
  [[nodiscard]] virtual std::string finds(bool maximizes) const { return noun(maximizes) + "s"; }
  // Whether the lowest row, which has this value, is the run's answer. `lowest_entry` is the value
  // of the lowest search in the list, finished or not.
  [[nodiscard]] virtual bool stands_for_best(const Registry& registry, const Row& row, double value,
                                             double lowest_entry) const;
  // These two are in the user's units.
  [[nodiscard]] virtual Point error_of(const Problem& problem, const Row& row, View x) const;
  [[nodiscard]] virtual double noise_at_best(const Problem& problem) const;
  // Advice on the list as a whole. It is empty, or starts with a space.
  [[nodiscard]] virtual const char* remark_on_rows(const Registry& registry) const;
  // The remarks for a run that has no row at its best point, and for one with no feasible point.
  [[nodiscard]] virtual const char* remark_without_row() const;
  [[nodiscard]] virtual const char* remark_if_infeasible() const;
  // Appends what it has to say of one row, such as its Hessian.
  virtual void report_row(const Problem& problem, const Row& row, Id evaluation, bool with_matrices,
                          Result& result) const;
  // Completes a result. `best` is the row at its best point, or null.
  virtual void report(const Registry& /*registry*/, const Row* /*best*/, Result& /*result*/) const {
  }

 protected:
  // The part of the last look that moves the real variables.
  virtual Task<bool> look_around(Incumbent& incumbent, Row& row) const;
};

}  // namespace glods::detail
