#include "engine/replay.hpp"

#include <algorithm>
#include <utility>

namespace glods::detail {
namespace {

// More asks than this between two evaluations mean a damaged record, which is not worth following.
constexpr std::int64_t most_asks_ahead = 200'000;

bool replay(Engine& engine, const std::vector<const Event*>& events) {
  bool is_on_path = true;
  for (const Event* event : events) {
    is_on_path = is_on_path && event->asks - engine.asks() <= most_asks_ahead;
    if (is_on_path) engine.replay_asks(event->asks);
    if (!event->is_budget()) {
      is_on_path = engine.adopt(event->x, event->output) && is_on_path;
      continue;
    }
    engine.set_maxfev(event->maxfev);
    if (!is_on_path) engine.carry(event->rows);
    // A session that began off the path has a path of its own from here.
    is_on_path = is_on_path || event->asks == engine.asks();
  }
  return is_on_path;
}

}  // namespace

Resumption resume(Engine& engine, const std::vector<Event>& events, std::int64_t asks,
                  std::vector<EarlierRow> rows, std::optional<std::int64_t> maxfev) {
  Resumption resumption;
  std::vector<const Event*> ordered;
  const Event* last_budget = nullptr;
  for (const Event& event : events) {
    ordered.push_back(&event);
    resumption.turns = std::max(resumption.turns, event.turn + 1);
    if (event.is_budget()) last_budget = &event;
  }
  std::ranges::stable_sort(ordered, {}, &Event::turn);
  resumption.is_on_path = replay(engine, ordered);
  if (resumption.is_on_path) {
    engine.replay_asks(asks);
    rows.clear();
  }
  engine.carry(rows);
  if (last_budget == nullptr || last_budget->maxfev != maxfev || !resumption.is_on_path) {
    resumption.budget = {.turn = resumption.turns++,
                         .asks = engine.asks(),
                         .maxfev = maxfev,
                         .rows = std::move(rows)};
  }
  engine.set_maxfev(maxfev);
  return resumption;
}

}  // namespace glods::detail
