#pragma once

#include <memory>

#include "explore/territory.hpp"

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

std::unique_ptr<Strategy> make_starts(Territory& territory, const Options& options);
std::unique_ptr<Strategy> make_scans(Territory& territory);
std::unique_ptr<Strategy> make_neighbours(Territory& territory);
std::unique_ptr<Strategy> make_hops(Territory& territory);
std::unique_ptr<Strategy> make_population(Territory& territory);
std::unique_ptr<Strategy> make_finish(Territory& territory);
std::unique_ptr<Strategy> make_polish(Territory& territory);

// Whether the budget is so nearly spent that an unfinished best point must come first.
bool must_finish_best(const Run& run);

}  // namespace glods::detail
