#pragma once

#include "schedule/loop.hpp"
#include "schedule/schedule.hpp"
#include "studies/many/batch.hpp"

namespace glods::detail {

// The sum of squares below which the data cannot tell a fit from one with this sum, at 95%.
double rival_threshold(const Problem& problem, double sum);
// The sum for each degree of freedom.
double misfit_of(const Problem& problem, double sum);

// The schedule of one data set: searches from the nearest curves of a table, and then to the end of
// those that may be the best fit or its rivals.
class TableSearches final : public Schedule, private StartGenerator {
 public:
  // It makes at least so many searches, and all that it may while the misfit is above the worst.
  TableSearches(Registry& registry, NearCurves& curves, Point first, Effort effort);

  Lane* choose() override;
  void adopt(Id /*evaluation*/) override {}
  // The number of the start that first led to the best fit, from one.
  [[nodiscard]] int best_rank() const { return best_rank_; }
  // The least misfit of the starts before that one.
  [[nodiscard]] double beaten_misfit() const { return beaten_misfit_; }

 private:
  Task<> run();
  Task<> try_neighbours();
  [[nodiscard]] bool wants_more() const;
  [[nodiscard]] Id next_to_finish() const;
  [[nodiscard]] bool heads_for(Id entry, Id row) const;
  double weight(std::size_t /*running*/) override { return 1; }
  Task<Proposal> propose(Lane& lane) override;

  NearCurves& curves_;
  Point next_;
  Proposal resumption_;
  std::vector<Id> resumed_;
  Effort effort_;
  int made_ = 0;
  int best_rank_ = 0;
  double beaten_misfit_ = infinity;
  bool has_begun_ = false;
  Loop loop_;
  Lane lane_;
};

}  // namespace glods::detail
