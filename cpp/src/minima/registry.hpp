#pragma once

#include <memory>
#include <vector>

#include "minima/candidates.hpp"
#include "minima/evidence.hpp"
#include "minima/saddle_list.hpp"
#include "minima/sameness.hpp"
#include "minima/window.hpp"

namespace glods::detail {

// A minimiser that was verified earlier: under other warps, or by another run.
struct Finding {
  Id evaluation;
  Row row;
  Hits hits = Hits();
};

// What a run has found. It holds the parts, and is the one way by which a point gets a row: so the
// rows are distinct, one for each minimiser, plateau or level valley.
class Registry {
 public:
  struct Admission {
    Id entry;  // The row that stands for the point. Unset for a terrace, which drains to a lower
               // one.
    bool is_new;
  };

  explicit Registry(Problem& problem);
  Registry(const Registry&) = delete;
  Registry& operator=(const Registry&) = delete;

  [[nodiscard]] Problem& problem() const { return problem_; }
  [[nodiscard]] const RowTable& rows() const { return rows_; }
  [[nodiscard]] const Sameness& sameness() const { return *sameness_; }
  [[nodiscard]] const Window& window() const { return window_; }
  // Searches write to these. A generator has a const Registry, and so only reads them.
  [[nodiscard]] const PointList& list() const { return list_; }
  PointList& list() { return list_; }
  [[nodiscard]] const Evidence& evidence() const { return evidence_; }
  Evidence& evidence() { return evidence_; }
  [[nodiscard]] const HillValley& hill_valley() const { return hill_valley_; }
  HillValley& hill_valley() { return hill_valley_; }
  [[nodiscard]] const SaddleList& saddles() const { return saddles_; }
  SaddleList& saddles() { return saddles_; }
  [[nodiscard]] const Candidates& candidates() const { return candidates_; }
  Candidates& candidates() { return candidates_; }

  // The candidates in the window.
  [[nodiscard]] std::vector<Located> located() const { return candidates_.distinct(window_.top()); }
  // It changes whenever the rows or the candidates do.
  [[nodiscard]] std::int64_t revision() const { return rows_.revision() + candidates_.revision(); }
  // Whether a search from the best evaluation has ended in a minimiser.
  [[nodiscard]] bool is_best_settled() const { return settled_ == problem_.archive().best(); }

  // The row of the plateau or valley floor that the incumbent stands on, or no_id.
  Task<Id> floor_under(Incumbent& incumbent) { return floors_.under(incumbent); }
  // Makes a row of a verified point, unless it has one.
  Task<Admission> admit(Incumbent& incumbent, Row& row, const Matrix& hessian, std::int64_t cost);
  // Makes a row without an evaluation. It replaces one in the same place.
  Id adopt(const Finding& finding);
  // The same for a candidate, which a search will finish.
  void adopt_candidate(Id evaluation, double error);
  // Makes candidates of the rows that took f for exact.
  void doubt_exact_rows();
  // A new best point needs no search of its own if it is within a row's noise, or within xtol of a
  // row, which the second returns.
  bool settle_best_in_noise();
  Id settle_best_beside_row();
  void move_to_best(Id entry);
  // Forgets everything. No search may be under way.
  void clear();

  // Whether searches stop once they have located their basins.
  [[nodiscard]] bool is_locating() const { return is_locating_; }
  void set_locating(bool is_locating) { is_locating_ = is_locating; }

 private:
  Task<Admission> place(Incumbent& incumbent, Row& row);
  [[nodiscard]] bool improves_on(const Incumbent& incumbent, const Row& row, Id duplicate) const;
  Id enter(Id evaluation, double step, Row row, Id replaced = no_id);
  void settle(double value, const Row& row);

  Problem& problem_;
  PointList list_;
  Evidence evidence_;
  HillValley hill_valley_;
  SaddleList saddles_;
  RowTable rows_;
  Candidates candidates_;
  Window window_;
  Floors floors_;
  std::unique_ptr<Sameness> sameness_;
  Id settled_ = no_id;
  bool is_locating_ = false;
};

}  // namespace glods::detail
