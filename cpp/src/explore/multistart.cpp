#include "explore/multistart.hpp"

#include <algorithm>

#include "explore/focus.hpp"
#include "local/output_search.hpp"

namespace glods::detail {
namespace {

constexpr std::size_t most_endpoints = 512;
// Endpoints within this part of their range tie, since a parked one has not quite arrived.
constexpr double tie_part = 1e-5;

}  // namespace

bool Multistart::is_crowded() const {
  const auto found = static_cast<double>(discoveries_);
  const auto budget = static_cast<double>(run_.settings.maxfev);
  const auto simplex = static_cast<double>(simplex_size(run_));
  // On a rugged function, certifying ten minimisers to find that out would take the whole budget.
  if (run_.tuning.lists_every_row && costly_ >= whole(run_.tuning.rugged_rows) &&
      repeats_ < 10 * discoveries_) {
    return true;
  }
  // As in counting fish: the fewer of the catch are marked, the more there are.
  const double estimate = found + found * found / (2 * static_cast<double>(repeats_) + 4);
  return (estimate + run_.tuning.kink_cost * static_cast<double>(irregular_)) *
                 run_.tuning.row_cost * simplex >
             budget &&
         found >= 10;
}

double Multistart::sparseness() const {
  const double due =
      run_.tuning.sparse_cost * static_cast<double>((discoveries_ + 1) * simplex_size(run_));
  return due > 0 ? std::max(0.0, 1 - due / static_cast<double>(run_.evaluations() + 1)) : 0;
}

Task<bool> Multistart::search(Incumbent& incumbent, Parking parking) {
  // A search by outputs may go uphill, so it joins the list only at its end.
  if (!run_.outputs.any()) incumbent.join();
  const bool certifies = run_.tuning.lists_every_row;
  return pursue(incumbent, parking == Parking::never ? nullptr : search_cutoff(), certifies);
}

// Under `all`, a search that is under way when the crowd shows must not go on at any cost. A search
// by outputs is cheap, and takes any cutoff as leave to end early.
const double* Multistart::search_cutoff() {
  if (!run_.tuning.lists_every_row) return &cutoff_;
  if (run_.outputs.any()) return is_crowded() ? &cutoff_ : nullptr;
  crowd_cutoff_ = is_crowded() ? cutoff_ : infinity;
  return &crowd_cutoff_;
}

Task<bool> Multistart::finish(Incumbent& incumbent) { return pursue(incumbent, nullptr, true); }

Task<Certificate> Multistart::search_by_value(Incumbent& incumbent, Matrix& hessian,
                                              const double* cutoff, bool certifies) {
  // The certificate makes a Newton step, which is cheaper than the last levels of the descent.
  const double final_step = incumbent.accuracy().stencil() * (certifies ? 10 : 0.7);
  // Without a certificate to follow, the best value must be good as it stands.
  const double gain = run_.archive.value(0) - incumbent.value();
  const double rise = certifies || !(gain > 0) ? infinity : run_.tuning.sharp_gain * gain;
  Descent descent =
      co_await descend(incumbent, {.step = final_step, .cutoff = cutoff, .rise = rise});
  hessian = std::move(descent.hessian);
  if (descent.ending != Ending::arrived) co_return Certificate{.ending = descent.ending};
  const bool known = co_await minimisers_.is_on_known_floor(incumbent);
  if (known || !certifies) co_return Certificate{.ending = known ? Ending::merged : Ending::parked};
  // Other searches may be on their way here, and need not wait for the row in order to merge.
  if (is_parallel(run_)) {
    run_.list.resize(incumbent.entry(), incumbent.step(),
                     std::min(run_.tuning.arrival_reach * incumbent.zoom(), run_.settings.radius));
  }
  co_return co_await certify(incumbent, hessian, cutoff);
}

Task<bool> Multistart::pursue(Incumbent& incumbent, const double* cutoff, bool certifies) {
  const std::int64_t replies = incumbent.lane().replies();
  Matrix hessian;
  Certificate certificate;
  if (run_.outputs.any()) {
    certificate = co_await search_by_outputs(incumbent, cutoff);
  } else {
    certificate = co_await search_by_value(incumbent, hessian, cutoff, certifies);
  }
  const Ending ending = certificate.ending;
  const Inspection& inspection = certificate.inspection;
  bool is_new = false;
  if (ending == Ending::arrived) {
    is_new = co_await minimisers_.admit(incumbent, inspection);
    co_await settle(incumbent, inspection, is_new);
    const bool is_costly =
        incumbent.lane().replies() - replies >
        (whole(run_.tuning.rugged_cost) + 2 * simplex_size(run_)) * simplex_size(run_);
    costly_ += is_new && is_costly ? 1 : 0;
    irregular_ += is_new && (is_costly || inspection.shape == Shape::irregular) ? 1 : 0;
  }
  // What cannot be listed is a place to go on from, but no discovery.
  if (is_new && !is_listed(inspection.row)) {
    note_endpoint(incumbent, hessian);
    co_return false;
  }
  if (ending == Ending::merged) incumbent.withdraw();
  if (ending == Ending::parked) {
    // Later searches that come well within its last step merge with it.
    const Id entry = incumbent.entry();
    run_.list.resize(entry, incumbent.step(),
                     std::min(0.4 * incumbent.step(), run_.settings.radius));
    is_new = true;
  }
  if (is_new) {
    ++discoveries_;
    last_discovery_ = run_.evaluations();
    note_endpoint(incumbent, hessian);
  } else {
    ++repeats_;
  }
  co_return is_new;
}

Task<> Multistart::settle(Incumbent& incumbent, const Inspection& inspection, bool is_new) {
  const double best = run_.archive.best_value();
  const double luck = run_.noise.is_coarse(best) ? run_.noise.luck(best) : 0;
  if (incumbent.value() > best + inspection.tolerance + luck ||
      inspection.row.standing == Standing::miss) {
    co_return;
  }
  run_.settled = run_.archive.best();
  if (!is_new || is_focusing_ || !suggests_other_scale(incumbent, inspection)) co_return;
  is_focusing_ = true;
  co_await focus_on(incumbent, inspection);
  is_focusing_ = false;
}

void Multistart::note_endpoint(const Incumbent& incumbent, const Matrix& hessian) {
  // A parked search that is finished later replaces its own record.
  const auto is_same = [&](const Endpoint& endpoint) {
    return run_.way(incumbent.point(), endpoint.reply.evaluation).norm() <
           incumbent.accuracy().vicinity();
  };
  const auto value_of = [](const Endpoint& endpoint) { return endpoint.reply.value; };
  auto place = std::ranges::lower_bound(endpoints_, incumbent.value(), {}, value_of);
  if (place != endpoints_.end() && is_same(*place)) {
    place->reply = incumbent.reply();
  } else if (place == endpoints_.begin() || !is_same(*(place - 1))) {
    endpoints_.insert(place, {.reply = incumbent.reply()});
    basins_.add(incumbent.point(), hessian);
  }
  if (endpoints_.size() > most_endpoints) endpoints_.pop_back();
  const auto rank =
      static_cast<std::size_t>(run_.tuning.wanted_part * static_cast<double>(endpoints_.size()));
  cutoff_ = is_rugged() ? tie_level() : endpoints_[rank].reply.value;
  crowd_cutoff_ = is_crowded() ? cutoff_ : infinity;
}

double Multistart::tie_level() const {
  return std::lerp(endpoints_.front().reply.value, endpoints_.back().reply.value, tie_part);
}

Reply Multistart::pick_endpoint(std::size_t count) {
  count = std::min(count, endpoints_.size());
  const auto place =
      static_cast<std::size_t>(run_.random.log_uniform(1, static_cast<double>(count + 1)));
  return endpoints_[std::min(place, count) - 1].reply;
}

Vector Multistart::way_to_neighbour(const Vector& endpoint, std::size_t rank) {
  run_.list.active_points().nearest(view(endpoint), rank + 2, infinity, near_);
  if (near_.empty()) return Vector::Zero(endpoint.size());
  return run_.way(endpoint, run_.list[near_.back().id].evaluation);
}

Task<bool> Multistart::leads_to_known(Lane& lane, Reply start, int endpoints) {
  if (endpoints == 0) co_return false;
  std::vector<GridIndex::Hit> near;
  const Vector point = run_.working_point(start.evaluation);
  run_.list.active_points().nearest(view(point), endpoints,
                                    start.value + run_.noise.margin(start.value), near);
  for (const auto [entry, gap] : near) {
    const int probes = whole(run_.tuning.path_probes);
    const bool falls = co_await falls_all_the_way(run_, lane, start.evaluation,
                                                  run_.list[entry].evaluation, probes);
    if (falls) {
      run_.note_visit(entry);
      ++repeats_;
      co_return true;
    }
  }
  co_return false;
}

}  // namespace glods::detail
