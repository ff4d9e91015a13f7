#pragma once

#include <optional>

#include "list/claim.hpp"
#include "run/lane.hpp"
#include "run/run.hpp"

namespace glods::detail {

// The best point of one search. Once it has joined the list, each move goes through `add`.
class Incumbent {
 public:
  Incumbent(Run& run, Lane& lane, Reply start, double step);

  [[nodiscard]] Run& run() const { return run_; }
  [[nodiscard]] Lane& lane() const { return lane_; }
  [[nodiscard]] const Vector& point() const { return point_; }
  [[nodiscard]] double value() const { return reply_.value; }
  [[nodiscard]] Reply reply() const { return reply_; }
  [[nodiscard]] double step() const { return step_; }
  void set_step(double step) { step_ = step; }

  [[nodiscard]] double margin_at(double value) const { return run_.noise.margin(value); }
  [[nodiscard]] Accuracy accuracy() const { return run_.accuracy(zoom_); }
  [[nodiscard]] double zoom() const { return zoom_; }
  // For what has no scale of its own, as a kink. Where a range dwarfs the variable, the variable's
  // size stands in.
  [[nodiscard]] double natural_zoom() const;
  // Asks this factor more of its accuracy, or as much as the numbers resolve. False if that is
  // nothing.
  bool zoom_in(double factor);
  void zoom_out(double factor) { zoom_ = std::min(1.0, factor * zoom_); }

  // Moves there if it is lower. Returns the value.
  double take(Reply reply);
  void move_to(Reply reply);

  // Hints at the points that will be `move` along each real axis, should it move to this point.
  void hint_around(const Vector& point, double move) const;

  // Enters the list as a new point, or as an entry that is already there.
  void join();
  void resume(Id entry);
  // From now on it takes the place of the unfinished searches that it meets.
  void insist() { insists_ = true; }
  // Its active entry, which is brought up to date first.
  Id entry();
  // Leaves the list's active points.
  void withdraw();

  // Whether the list has found it close to a point that is at least as good.
  [[nodiscard]] bool is_challenged() const;
  // Departure from the paper: the two merge only if no ridge lies between them.
  Task<bool> merges();

  // A search that must not stride over shallow basins. It gives up below the floor.
  struct Walk {
    double stride = 1;
    double floor = -infinity;
  };
  Walk walk;
  // It starts at the user's guess. A fit must not throw that away by solving for its linear part.
  bool is_guess = false;

 private:
  [[nodiscard]] Candidate candidate() const;
  void follow(Id entry);

  Run& run_;
  Lane& lane_;
  Vector point_;
  Reply reply_;
  double step_;
  double zoom_ = 1;
  bool joined_ = false;
  bool insists_ = false;
  std::optional<Claim> claim_;
  Id rival_ = no_id;
  Id cleared_ = no_id;  // The last rival that turned out to be in another basin.
};

// Whether f never rises by more than `tolerance` at `count` points on the way from one evaluation
// to a lower one. A point below both ends shows another basin, and becomes a lead.
Task<bool> falls_all_the_way(Run& run, Lane& lane, Id from, Id to, int count, double tolerance = 0);

}  // namespace glods::detail
