#include "explore/territory.hpp"

#include <algorithm>

#include "local/certificate.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_bottoms = 512;

}  // namespace

bool Territory::is_crowded() const {
  const auto found = static_cast<double>(discoveries_);
  const auto budget = static_cast<double>(run_.settings.maxfev);
  const auto simplex = static_cast<double>(run_.domain.dimension() + 1);
  // As in counting fish: the fewer of the catch are marked, the more there are.
  const double estimate = found + found * found / (2 * static_cast<double>(repeats_) + 4);
  // A smooth minimiser costs about 30 (n + 1) evaluations, and a kinked one twenty times that.
  return (estimate + 20 * static_cast<double>(irregular_)) * 30 * simplex > budget && found >= 10;
}

Task<bool> Territory::search(Walker& walker) {
  walker.join();
  const bool lists = wants_all() && !is_crowded();
  return pursue(walker, lists ? nullptr : &bar_, wants_all());
}

Task<bool> Territory::finish(Walker& walker) { return pursue(walker, nullptr, true); }

Task<bool> Territory::pursue(Walker& walker, const double* bar, bool certifies) {
  // The certificate makes a Newton step, which is cheaper than the last levels of the descent.
  const double final_step = inspection_width(run_.settings) * (certifies ? 10 : 0.7);
  Descent descent = co_await descend(walker, {.step = final_step, .bar = bar});
  Ending ending = descent.ending;
  bool is_new = false;
  if (ending == Ending::arrived) {
    const bool known = co_await minimisers_.is_on_known_floor(walker);
    if (known) ending = Ending::merged;
  }
  if (ending == Ending::arrived && certifies) {
    const Certificate certificate = co_await certify(walker, descent.hessian, bar);
    ending = certificate.ending;
    if (ending == Ending::arrived) {
      is_new = co_await minimisers_.admit(walker, certificate.inspection);
      if (walker.value() <= run_.archive.best_value() + certificate.inspection.tolerance) {
        run_.settled = run_.archive.best();
      }
      irregular_ += is_new && certificate.inspection.shape == Shape::irregular ? 1 : 0;
    }
  } else if (ending == Ending::arrived) {
    ending = Ending::parked;
  }
  if (ending == Ending::merged) walker.withdraw();
  if (ending == Ending::parked) {
    // Later searches that come well within its last step merge with it.
    const Id entry = walker.entry();
    run_.list.resize(entry, walker.step(), std::min(0.4 * walker.step(), run_.settings.radius));
    is_new = true;
  }
  if (is_new) {
    note_bottom(walker, descent.hessian);
  } else {
    ++repeats_;
  }
  co_return is_new;
}

void Territory::note_bottom(const Walker& walker, const Matrix& hessian) {
  ++discoveries_;
  last_discovery_ = run_.evaluations();
  // A parked search that is finished later replaces its own record.
  const auto is_same = [&](const Bottom& bottom) {
    return (run_.working_point(bottom.outcome.evaluation) - walker.point()).norm() < 1e-3;
  };
  const auto value_of = [](const Bottom& bottom) { return bottom.outcome.value; };
  auto place = std::ranges::lower_bound(bottoms_, walker.value(), {}, value_of);
  if (place != bottoms_.end() && is_same(*place)) {
    place->outcome = walker.outcome();
  } else if (place == bottoms_.begin() || !is_same(*(place - 1))) {
    bottoms_.insert(place, {.outcome = walker.outcome()});
    basins_.add(walker.point(), hessian);
  }
  if (bottoms_.size() > most_bottoms) bottoms_.pop_back();
  const std::size_t rank = wants_all() ? bottoms_.size() / 20 : 0;
  bar_ = bottoms_[rank].outcome.value;
}

Outcome Territory::pick_bottom(std::size_t count) {
  count = std::min(count, bottoms_.size());
  const auto place =
      static_cast<std::size_t>(run_.random.log_uniform(1, static_cast<double>(count + 1)));
  return bottoms_[std::min(place, count) - 1].outcome;
}

Vector Territory::way_to_neighbour(const Vector& bottom, std::size_t rank) {
  run_.list.active_points().nearest(view(bottom), rank + 2, infinity, near_);
  if (near_.empty()) return Vector::Zero(bottom.size());
  return run_.working_point(run_.list[near_.back().id].evaluation) - bottom;
}

Task<bool> Territory::leads_to_known(Lane& lane, Outcome start, int bottoms) {
  std::vector<GridIndex::Hit> near;
  const Vector point = run_.working_point(start.evaluation);
  run_.list.active_points().nearest(view(point), bottoms, start.value + rounding_noise(start.value),
                                    near);
  for (const auto [entry, gap] : near) {
    const int probes = wants_all() ? 4 : 2;
    const bool falls = co_await falls_all_the_way(run_, lane, start.evaluation,
                                                  run_.list[entry].evaluation, probes);
    if (falls) {
      ++repeats_;
      co_return true;
    }
  }
  co_return false;
}

}  // namespace glods::detail
