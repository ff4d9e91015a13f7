#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "math/linear_algebra.hpp"
#include "problem/archive.hpp"
#include "problem/job.hpp"
#include "problem/noise.hpp"
#include "problem/output.hpp"

namespace glods::detail {

// The real axes, in order, in which the residuals have proved jointly linear, and those in which
// they have proved not to be.
struct Linearity {
  std::vector<Index> linear;
  std::vector<Index> curved;
};

// The vectors of the evaluations, and how two evaluations compare by them.
class Outputs {
 public:
  // Where the user's own solver ended.
  struct End {
    Point x;
    Point features;  // That point, or its fingerprint.
    Point anchor;    // The same in the domain, or else its start.
  };

  Outputs(const Job& job, std::optional<double> ctol, const Noise& noise)
      : job_(&job), ctol_(ctol), noise_(noise) {}

  [[nodiscard]] const Job& job() const { return *job_; }
  void change_job(const Job& job) { job_ = &job; }
  [[nodiscard]] std::optional<double> ctol() const { return ctol_; }

  [[nodiscard]] bool are_sketched() const { return width_ < length_; }
  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] Index inequalities() const { return static_cast<Index>(width_ - equalities_); }

  // Throws std::invalid_argument if it is unlike the earlier ones.
  void check(const Output& output) const;
  // `whole` is the vector that a sketch was made from, if it is at hand.
  void store(Id evaluation, const Output& output, View whole);
  // Empty if it failed, had no vector, or has been dropped to save memory.
  [[nodiscard]] View entries(Id evaluation) const;
  // Keeps those of a row from being dropped.
  void pin(Id evaluation);
  // The entries as the methods see it. Where one fast term dominates several equations, they are
  // recombined so that the slow ones show.
  [[nodiscard]] Vector separated(Id evaluation) const;
  // The matrix that does that, or an empty one if none is needed.
  [[nodiscard]] const Matrix& separation() const { return separation_; }
  // The entries without the sketch. Only a result may depend on it, since a replay lacks it.
  [[nodiscard]] View whole(Id evaluation) const;
  // With noise groups, the level of each. Empty if it is not at hand.
  void store_levels(Id evaluation, const Vector& levels);
  [[nodiscard]] View levels(Id evaluation) const;
  // The least level of each in the first few evaluations.
  [[nodiscard]] const Vector& least_early_levels() const { return least_early_levels_; }

  void store(Id evaluation, End end);
  [[nodiscard]] const std::map<Id, End>& ends() const { return ends_; }
  // Empty if it failed.
  [[nodiscard]] View end(Id evaluation) const;
  // The least that features are measured against.
  [[nodiscard]] double feature_size() const { return feature_size_; }

  void keep_as_best(Id evaluation, double value);
  [[nodiscard]] const Point& best() const { return best_; }
  // The same before a loss or noise groups changed them, if they are at hand.
  void keep_plain_best(const Point& residuals) { plain_best_ = residuals; }
  [[nodiscard]] const Point& plain_best() const { return plain_best_; }
  // Simulated constraints, in the form in which they were returned.
  void note_form(const Output& output);
  [[nodiscard]] const std::string& form() const { return form_; }
  [[nodiscard]] Outcome outcome_of(double cost, View entries) const;
  // For each of them, one if it is on its limit, as far as a search could tell.
  [[nodiscard]] std::vector<int> binding(View entries, const Vector& noise) const;

  // Takes the entries' scales from these evaluations, in so many free variables. They meet the
  // cheap equalities, if there are any, only to a tolerance.
  void calibrate(const Archive& archive, const std::vector<Id>& samples, Index freedom,
                 bool has_equalities);
  // Takes them from another run on the same function.
  void calibrate_like(const Outputs& other);
  // After that, for a fit that gets one more residual.
  void add_entry();
  [[nodiscard]] const Vector& scales() const { return scales_; }
  // For each entry, the least size that it has had at a random point.
  void note_random(Id evaluation);
  [[nodiscard]] const Vector& least_random() const { return least_random_; }
  // The evaluation at which an equation has been furthest from zero, or no_id.
  [[nodiscard]] Id peak_of(Index entry) const { return peaks_[entry].evaluation; }
  // How much the cost, or the length of the scaled vector, usually changes across the box.
  [[nodiscard]] double spread() const { return spread_; }
  // What stands for f in every comparison: equations in their own scales, or a cost with a penalty.
  [[nodiscard]] double merit(Id evaluation, double value) const;
  [[nodiscard]] bool is_feasible(Id evaluation) const;
  // The largest violation, as it is or in units of the scales.
  [[nodiscard]] double violation(View entries, bool is_scaled) const;
  // The same for an evaluation, as it is. Zero without simulated constraints.
  [[nodiscard]] double infeasibility(Id evaluation) const;
  [[nodiscard]] double tolerance(Index entry) const;
  // Judges one evaluation by the entries' sizes near it. No other may then be further from its
  // equalities than that allows. Returns whether any verdict may have changed.
  bool judge_near(Id evaluation, const Vector& sizes);

 private:
  struct Peak {
    Id evaluation = no_id;
    double size = 0;
  };

  void separate(const std::vector<Point>& columns, Index freedom);
  [[nodiscard]] double tolerance_for(Index entry, double size) const;

  const Job* job_;
  std::optional<double> ctol_;
  const Noise& noise_;
  std::map<Id, End> ends_;
  double feature_size_ = tiny;
  std::size_t length_ = 0;
  std::size_t width_ = 0;
  std::size_t equalities_ = 0;
  std::size_t floors_ = 0;
  std::deque<Point> entries_;
  std::map<Id, Point> pinned_;
  std::string form_;
  Id first_ = 0;  // The evaluation at the front of `entries_`.
  std::deque<std::pair<Id, Point>> wholes_;
  std::vector<Point> levels_;
  Vector least_early_levels_;
  Point best_;
  Point plain_best_;
  Vector scales_;
  Matrix separation_;
  Vector slacks_;  // What counts as zero, for an equation that only repeats a cheap equality.
  Vector least_random_;
  std::vector<Peak> peaks_;
  Vector latest_sizes_;    // Of the entries, near the last point that was judged.
  Vector least_sizes_;     // Of the entries, near any point that was judged.
  std::set<Id> accepted_;  // They meet their own tolerances.
  double spread_ = 1;
  double level_ = 0;  // The cost at the best point.
  bool is_calibrated_ = false;
};

}  // namespace glods::detail
