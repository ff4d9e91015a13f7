#pragma once

#include <memory>

#include "explore/multistart.hpp"

namespace glods::detail {

// One way to find where a search should start: in the paper's terms, one kind of search step.
class Strategy {
 public:
  Strategy() = default;
  Strategy(const Strategy&) = delete;
  Strategy& operator=(const Strategy&) = delete;
  virtual ~Strategy() = default;

  // Whether it has an episode to start, beside the `running` ones that wait for values.
  [[nodiscard]] virtual bool is_ready(std::size_t running) = 0;
  virtual Task<> run_episode(Lane& lane) = 0;
  // Its usual part of the evaluations, relative to the others'.
  [[nodiscard]] virtual double share() const = 0;
  // Offers an evaluation that no task asked for.
  virtual void adopt(Id /*evaluation*/) {}
};

std::unique_ptr<Strategy> make_starts(Multistart& multistart, const Options& options);
std::unique_ptr<Strategy> make_scans(Multistart& multistart);
std::unique_ptr<Strategy> make_crossings(Multistart& multistart);
std::unique_ptr<Strategy> make_neighbours(Multistart& multistart);
std::unique_ptr<Strategy> make_outskirts(Multistart& multistart);
std::unique_ptr<Strategy> make_valleys(Multistart& multistart);
std::unique_ptr<Strategy> make_gaps(Multistart& multistart);
std::unique_ptr<Strategy> make_hops(Multistart& multistart);
std::unique_ptr<Strategy> make_funnels(Multistart& multistart);
std::unique_ptr<Strategy> make_rivals(Multistart& multistart);
std::unique_ptr<Strategy> make_trends(Multistart& multistart);
std::unique_ptr<Strategy> make_growing_population(Multistart& multistart);
std::unique_ptr<Strategy> make_crowd_population(Multistart& multistart);
std::unique_ptr<Strategy> make_redraws(Multistart& multistart);
std::unique_ptr<Strategy> make_partners(Multistart& multistart);
std::unique_ptr<Strategy> make_finish(Multistart& multistart);
std::unique_ptr<Strategy> make_polish(Multistart& multistart);

// Whether the budget is so nearly spent that an unfinished best point must come first.
bool must_finish_best(const Run& run);

}  // namespace glods::detail
