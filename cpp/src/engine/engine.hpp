#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "engine/pending.hpp"
#include "glods/result.hpp"
#include "run/run.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {

// Hands out the points that the schedule's tasks request, and brings the values back to them.
// It never calls the objective, starts a thread or touches a file.
class Engine {
 public:
  // `fitted` replaces the preset's table, for the tuner.
  Engine(const Bounds& bounds, const Options& options, const Tuning* fitted = nullptr);

  // The number of an outstanding point, or nothing if there is none to hand out now.
  std::optional<std::size_t> ask();
  // If a user's constraint throws part-way, the points found so far are kept for the next call.
  std::vector<std::size_t> ask_many(std::size_t count);
  [[nodiscard]] View point(std::size_t slot) const { return pending_.x(slot); }
  void tell(std::size_t slot, double value);
  // The slots of points that were handed out. Throws std::invalid_argument for any other point.
  [[nodiscard]] std::vector<std::size_t> locate(std::span<const View> points) const;
  bool done();

  // Finds points, without handing them out, until asks() has reached `count`.
  void replay_asks(std::int64_t count);
  // Takes an evaluation that was paid for earlier. Returns whether this run wanted the point too.
  bool adopt(View x, double value);
  // Marks a point that replay_asks() found as outstanding, if there is one at `x`.
  std::optional<std::size_t> hand_out(View x);
  void set_maxfev(std::optional<std::int64_t> maxfev);
  void set_maxtime(double seconds_from_now);
  void stop(Status reason) { stopped_ = reason; }

  // The same calls in the same order make the same run, so this count lets a log be replayed.
  [[nodiscard]] std::int64_t asks() const { return asks_; }
  [[nodiscard]] const Run& run() const { return run_; }
  [[nodiscard]] Status status() const;

 private:
  [[nodiscard]] std::optional<Status> limit_reached(std::size_t outstanding) const;
  [[nodiscard]] std::size_t outstanding() const { return pending_.size() - spare_.size(); }
  std::optional<std::size_t> find_point();
  bool answer_for_free(Lane& lane);
  std::optional<std::size_t> sweep_lattice();
  void record_unasked(View x, double value);
  void offer(Id evaluation);
  void restart();

  Run run_;
  Options options_;          // What a new schedule needs of them.
  std::vector<Id> offered_;  // The evaluations that no task asked for.
  std::unique_ptr<Schedule> schedule_;
  Pending pending_;
  std::vector<std::size_t> spare_;  // Slots that are not yet handed out.
  bool promised_ = false;
  std::optional<Status> ended_;  // The schedule has run dry.
  std::optional<Status> stopped_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::int64_t asks_ = 0;
  std::uint64_t swept_ = 0;
  bool sweeping_ = false;
  std::vector<Lane::Ticket> tickets_;
};

}  // namespace glods::detail
