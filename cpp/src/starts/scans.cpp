// The line scans of `best`. Where the variables interact little, the best dips of the axes through
// the lowest endpoint combine into the global minimum.
#include <algorithm>

#include "starts/generator.hpp"
#include "starts/ripple_walk.hpp"

namespace glods::detail {
namespace {

// The windows between the whole axes. They vary, so that no period of f stays in step with them.
constexpr int window_cycle = 4;
constexpr double wide_window = 0.2;
constexpr double narrow_window = 0.06;
constexpr Interval window_jitter = {.lower = 0.7, .upper = 1.4};
// From a few dips on a line to a score of them.
constexpr int first_scan_points = 12;
constexpr int most_scan_points = 60;

class Scans final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  [[nodiscard]] bool is_on_trial() const override { return true; }

  double weight(std::size_t running) override {
    return running == 0 && !endpoints_.empty() ? tuning_.scan_weight : 0;
  }

  // Whole axes and narrower windows take turns, with ever more points. Now and then the lines
  // follow the ripples instead.
  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const int number = sweeps_++;
    const double window =
        number % 2 == 0
            ? 1
            : (number % window_cycle == 1 ? wide_window : narrow_window) *
                  problem_.random().log_uniform(window_jitter.lower, window_jitter.upper);
    const int count = std::min(first_scan_points + 2 * number, most_scan_points);
    const bool walks = number % (2 * window_cycle) == 1;
    RippleWalk walk(2 * problem_.accuracy().vicinity() * problem_.domain().core());
    const Reply origin = endpoints_[0];
    Reply best = origin;
    Reply runner_up;
    for (const Index axis : shuffled_axes(problem_)) {
      LineScan line(problem_, lane, best, axis);
      if (walks && std::cmp_less(axis, problem_.domain().real_dimension())) {
        co_await walk.follow(line);
      } else {
        co_await line.survey(window, count);
        co_await line.refine(count);
      }
      best = line.lowest();
      const std::vector<LineScan::Dip> dips = line.dips();
      if (!dips.empty() && dips.front().reply.value < runner_up.value) {
        runner_up = dips.front().reply;
      }
    }
    co_return SearchStart{.reply = best.value < origin.value ? best : runner_up,
                          .step = tuning_.scan_step * (walks ? walk.shortest() : window / count)};
  }

 private:
  int sweeps_ = 0;
};

}  // namespace

Generator make_scans(const Registry& registry) { return std::make_unique<Scans>(registry); }

}  // namespace glods::detail
