#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "engine/earlier.hpp"
#include "engine/pending.hpp"
#include "engine/spot_check.hpp"
#include "glods/result.hpp"
#include "minima/findings.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {

// Hands out the points that the schedule's tasks request, and brings the values back to them.
// It never calls the objective, starts a thread or touches a file.
class Engine {
 public:
  // `fitted` replaces the preset's table, for the tuner.
  Engine(const Bounds& bounds, const Options& options, const Tuning* fitted = nullptr);

  // Replaces the preset's schedule, before the first ask, and drops any rows that were carried.
  // `make` may prepare the run, too.
  void use(const std::function<std::unique_ptr<Schedule>(Registry&)>& make) {
    drop_schedule();
    awaited_.clear();
    registry_.clear();
    schedule_ = make(registry_);
  }

  // Calls the constraints now, so that a result can still be made after one of them has thrown.
  void note_question() const { problem_.question(); }

  // The number of an outstanding point, or nothing if there is none to hand out now.
  std::optional<std::size_t> ask();
  // If a user's constraint or the heartbeat throws part-way, the points found so far are kept for
  // the next call.
  std::vector<std::size_t> ask_many(std::size_t count,
                                    const std::function<void()>& heartbeat = nullptr);
  // For a point that was handed out, but will not be evaluated after all.
  void take_back(std::size_t slot);
  [[nodiscard]] View point(std::size_t slot) const { return pending_.x(slot); }
  // Throws std::invalid_argument, changing nothing, if the output is unlike the earlier ones.
  void check(const Output& output) const;
  // It checks first. `whole` is the vector that a sketch was made from, if that is at hand.
  void tell(std::size_t slot, const Output& output, View whole = {});
  // An evaluation that does not count. A bare value will do, whatever the objective returns.
  void add_known(View given, const Output& output);
  // The same for what an earlier result holds, once a spot check has shown it to be of this
  // function.
  void take_over(Earlier earlier);
  // Takes it over without that check.
  void trust_known();
  [[nodiscard]] std::optional<SpotCheck> spot_check_of(std::vector<SpotCheck::Stored> stored) const;
  // Hands out the point of a check, and no other, until that is decided. `then` hears the verdict.
  void ask_first(SpotCheck check, std::function<void(const SpotCheck&)> then);
  // Whether the points that are out are those of a check, which are neither logged nor counted.
  [[nodiscard]] bool is_checking() const { return !inquiries_.empty(); }
  // Counts them after all, for a caller who might otherwise be asked for them in every session.
  void count_checks() { counts_checks_ = true; }
  // Whether an earlier result has proved to be of another function.
  [[nodiscard]] bool has_changed() const { return has_changed_; }
  // Takes over rows of an earlier run, each as soon as its point has a value in this one.
  void carry(std::vector<EarlierRow> rows);
  // The slots of points that were handed out. Throws std::invalid_argument for any other point.
  [[nodiscard]] std::vector<std::size_t> locate(std::span<const View> points) const;
  bool done();

  // Finds points, without handing them out, until asks() has reached `count`.
  void replay_asks(std::int64_t count);
  // Takes an evaluation that was paid for earlier. Returns whether this run wanted the point too.
  bool adopt(View x, const Output& output);
  // Marks a point that replay_asks() found as outstanding, if there is one at `x`.
  std::optional<std::size_t> hand_out(View x);
  void set_maxfev(std::optional<std::int64_t> maxfev);
  // Unlike a given maxfev, a cap is not spent in full.
  void set_cap(std::int64_t evaluations) { cap_ = evaluations; }
  // Has ask() hand out random points while the searches wait, so that batches keep their size.
  void fill_batches() { fills_batches_ = true; }
  // Lets the run go on without derivatives that prove wrong.
  void doubt_derivatives() {
    if (problem_.domain().dimension() <= most_modelled_variables) {
      problem_.doubt_derivatives();
    }
  }
  void assume_unit_variance() { problem_.assume_unit_variance(); }
  void set_maxtime(double seconds_from_now);
  void stop(Status reason) { stopped_ = reason; }

  // The same calls in the same order make the same run, so this count lets a log be replayed.
  [[nodiscard]] std::int64_t asks() const { return asks_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Registry& registry() const { return registry_; }
  [[nodiscard]] const Schedule& schedule() const { return *schedule_; }
  // It changes whenever the rows do.
  [[nodiscard]] std::int64_t revision() const {
    return registry_.revision() + static_cast<std::int64_t>(registry_.list().converged());
  }
  [[nodiscard]] Status status() const;
  // It is asked after every evaluation, and counts anew only when the registry has changed.
  [[nodiscard]] std::int64_t count_candidates() const;

 private:
  struct Inquiry {
    SpotCheck check;
    std::function<void(const SpotCheck&)> then;
  };

  [[nodiscard]] std::optional<Status> limit_reached(std::size_t outstanding) const;
  [[nodiscard]] std::size_t outstanding() const { return pending_.size() - spare_.size(); }
  std::optional<std::size_t> find_point();
  std::optional<std::size_t> next_point();
  std::optional<std::size_t> wind_down();
  std::optional<std::size_t> open_sample();
  bool answer_for_free(Lane& lane);
  std::optional<std::size_t> sweep_lattice();
  Id record(View x, const Output& output, View whole, bool is_cached);
  void record_unasked(View x, const Output& output);
  void offer(Id evaluation);
  void take_up_earlier_rows();
  void start_from(const std::vector<Point>& starts);
  std::optional<std::size_t> open_check();
  void tell_check(std::size_t slot, const Output& output);
  void restart();
  void drop_schedule();
  [[nodiscard]] Id evaluation_of(const EarlierRow& row) const;
  void end_with_lattice();
  void drop_spare(std::size_t slot);

  Problem problem_;
  Registry registry_;

  Options options_;          // What a new schedule needs of them.
  std::vector<Id> offered_;  // The evaluations that no task asked for.
  std::unique_ptr<Schedule> schedule_;
  std::vector<EarlierRow> awaited_;
  std::deque<Inquiry> inquiries_;
  Pending pending_;
  std::deque<std::size_t> spare_;  // Slots that are not yet handed out.
  bool promised_ = false;
  std::optional<Status> ended_;  // The schedule has run dry.
  std::optional<Status> stopped_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::optional<std::int64_t> cap_;
  mutable std::int64_t counted_revision_ = -1;
  mutable std::int64_t candidates_ = 0;
  std::int64_t asks_ = 0;
  std::uint64_t swept_ = 0;
  bool counts_checks_ = false;
  bool has_changed_ = false;
  bool sweeping_ = false;
  bool is_dry_ = false;  // It winds down, since no start leads to a new point.
  bool fills_batches_ = false;
  bool has_plain_value_ = false;
  bool has_new_job_ = false;  // The objective has turned out to return constraints, or ends.
  std::vector<Lane::Ticket> tickets_;
};

}  // namespace glods::detail
