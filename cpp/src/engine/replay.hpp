#pragma once

// The record of a run's inputs, from which the run can be made again.
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/engine.hpp"

namespace glods::detail {

// The engine's input number `turn`, which came after `asks` requests for a point. It is an
// evaluation, or else it has no point and sets maxfev, which steers the run.
struct Event {
  [[nodiscard]] bool is_budget() const { return x.empty(); }

  std::int64_t turn = 0;
  std::int64_t asks = 0;
  Point x = Point();
  Output output = Output();
  std::optional<std::int64_t> maxfev = std::nullopt;
  // What had been found before a budget that begins a session off the recorded path.
  std::vector<EarlierRow> rows = std::vector<EarlierRow>();
};

struct Resumption {
  bool is_on_path = true;
  std::int64_t turns = 0;       // The next free one.
  std::optional<Event> budget;  // To be recorded before the next evaluation.
};

// Feeds the events, which `asks` more requests had followed, to a new engine. From the first point
// that it would not have asked for, as under another release or other options, the values are taken
// as known points, and it takes over the `rows` that they had led to. Either way all of them count.
Resumption resume(Engine& engine, const std::vector<Event>& events, std::int64_t asks,
                  std::vector<EarlierRow> rows, std::optional<std::int64_t> maxfev);

}  // namespace glods::detail
