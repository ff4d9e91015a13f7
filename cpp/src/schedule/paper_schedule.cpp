// Algorithm 2.1. One lane runs it as published; further lanes poll other centres at the same time.
#include <utility>

#include "domain/feasibility.hpp"
#include "list/claim.hpp"
#include "poll/poll.hpp"
#include "sampling/sampler.hpp"
#include "schedule/lane_pool.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {
namespace {

class PaperSchedule final : public Schedule {
 public:
  PaperSchedule(Run& run, const Options& options)
      : run_(run),
        sampler_(run, options),
        starts_(start_points(run, options)),
        search_update_(run),
        point_(run.domain.dimension()),
        anchor_(run.domain.dimension()),
        lanes_(run.domain) {}

  Lane* choose() override {
    if (Lane* lane = lanes_.with_request()) return lane;
    if (searching_ > 0 && !started_) return nullptr;
    if (started_ && run_.list.best_centre() == no_id && !needs_first_point()) return nullptr;
    Lane& lane = lanes_.idle();
    lane.start(iterate(lane));
    return &lane;
  }

  void adopt(Id evaluation) override {
    add_search_point({.value = run_.archive.value(evaluation), .evaluation = evaluation});
  }

 private:
  static constexpr int chunk_size = 256;

  Task<> iterate(Lane& lane) {
    Poll poll(run_);
    const bool first_lane = !started_;
    if (first_lane) co_await initialise(lane);
    // Iteration 0 is a poll.
    for (bool may_search = !first_lane; run_.list.best_centre() != no_id || needs_first_point();
         may_search = true) {
      ++run_.iterations;
      if (may_search && search_is_due()) {
        const UnderWay searching(searching_);
        begin_search();
        while (const int count = submit_chunk(lane)) {
          for (int index = 0; index < count; ++index) add_search_point(co_await lane.next());
        }
        if (end_search()) continue;
      }
      if (run_.list.best_centre() == no_id) continue;
      const Claim centre(run_.list, run_.list.best_centre());
      poll.begin(centre.entry());
      while (poll.wants(lane)) poll.take(co_await lane.next());
      failures_ = poll.end() == Verdict::successful ? 0 : failures_ + 1;
    }
  }

  Task<> initialise(Lane& lane) {
    const UnderWay searching(searching_);
    for (const Point& x : starts_) lane.submit_user_point(x);
    for (std::size_t index = 0; index < starts_.size(); ++index) {
      add_search_point(co_await lane.next());
    }
    started_ = true;
  }

  // The paper assumes a feasible start. Without one, search until there is one.
  [[nodiscard]] bool needs_first_point() const {
    return run_.list.size() == 0 && sampler_.has_more() && searching_ == 0;
  }

  [[nodiscard]] bool search_is_due() const {
    const Settings& settings = run_.settings;
    if (!sampler_.has_more() || searching_ > 0) return false;
    if (run_.list.size() == 0 || settings.search_when == SearchWhen::always) return true;
    if (settings.search_when == SearchWhen::after_failures) {
      return failures_ >= settings.search_failures;
    }
    return std::cmp_less_equal(run_.list.unfinished(), settings.expected_minima);
  }

  void begin_search() {
    search_update_.reset();
    sampler_.begin_batch(run_.settings.search_size);
    const Id centre = run_.settings.mesh ? run_.list.best_centre() : no_id;
    mesh_step_ = centre == no_id ? 0 : run_.list[centre].step;
    if (centre != no_id) run_.list.copy_point(centre, writable(anchor_));
  }

  int submit_chunk(Lane& lane) {
    const bool restores = run_.list.size() == 0 && run_.domain.constrained();
    int count = 0;
    while (count < (restores ? 1 : chunk_size) && sampler_.next(point_)) {
      if (mesh_step_ > 0) run_.directions.put_on_mesh(anchor_, mesh_step_, run_.domain, point_);
      if (restores) restore_feasibility(run_.domain, point_);
      if (mesh_step_ == 0 && !restores && !sampler_.generated().empty()) {
        lane.submit_user_point(sampler_.generated());
      } else if (run_.domain.contains(view(point_))) {
        lane.submit(view(point_));
      } else {
        lane.submit_nothing();
      }
      ++count;
    }
    return count;
  }

  void add_search_point(Reply reply) {
    if (reply.value == infinity) return;
    run_.working_point(reply.evaluation, writable(point_));
    search_update_.note(run_.list.add(
        {.point = view(point_), .value = reply.value, .evaluation = reply.evaluation}));
  }

  // Whether the search step was successful.
  bool end_search() {
    failures_ = 0;
    if (search_update_.verdict() != Verdict::successful) return false;
    search_update_.expand();
    return true;
  }

  Run& run_;
  Sampler sampler_;
  std::vector<Point> starts_;
  StepUpdate search_update_;
  Vector point_;
  Vector anchor_;
  double mesh_step_ = 0;
  bool started_ = false;
  int searching_ = 0;
  std::int64_t failures_ = 0;
  LanePool lanes_;  // Last, so that its tasks end before what they use.
};

}  // namespace

std::unique_ptr<Schedule> make_paper_schedule(Run& run, const Options& options) {
  return std::make_unique<PaperSchedule>(run, options);
}

}  // namespace glods::detail
