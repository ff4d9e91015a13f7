#include "minima/endpoints.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

constexpr std::size_t most_endpoints = 512;
// Endpoints within this part of their range tie, since a suspended one has not quite arrived.
constexpr double tie_part = 1e-5;

}  // namespace

void Endpoints::add(Reply reply, Accuracy accuracy, const Matrix& hessian, Arrival arrival) {
  count(arrival);
  const Vector point = problem_->working_point(reply.evaluation);
  // A suspended search that is finished later replaces its own record.
  const auto is_same = [&](const Endpoint& endpoint) {
    return problem_->way(point, endpoint.reply.evaluation).norm() < accuracy.vicinity();
  };
  const auto value_of = [](const Endpoint& endpoint) { return endpoint.reply.value; };
  const Endpoint added = {.reply = reply, .is_miss = arrival.is_miss};
  const auto place = std::ranges::lower_bound(endpoints_, reply.value, {}, value_of);
  if (place != endpoints_.end() && is_same(*place)) {
    *place = added;
  } else if (place == endpoints_.begin() || !is_same(*(place - 1))) {
    endpoints_.insert(place, added);
    basins_.add(point, hessian);
  }
  if (endpoints_.size() > most_endpoints) endpoints_.pop_back();
  set_low_level();
}

void Endpoints::count(Arrival arrival) {
  if (arrival.is_miss) return;
  ++discoveries_;
  if (!arrival.is_verified) return;
  ++verified_;
  verified_cost_ += arrival.cost;
  // A Hessian accounts for the square.
  const std::int64_t simplex = simplex_size(*problem_);
  const bool is_costly =
      arrival.cost > (whole(problem_->tuning().costly_search) + 2 * simplex) * simplex;
  costly_ += is_costly ? 1 : 0;
  nonsmooth_ += is_costly || arrival.is_nonsmooth ? 1 : 0;
}

void Endpoints::set_low_level() {
  std::vector<double> values;
  for (const Endpoint& endpoint : endpoints_) {
    if (!endpoint.is_miss) values.push_back(endpoint.reply.value);
  }
  if (values.empty()) return;
  const double rank = problem_->tuning().wanted_part * static_cast<double>(values.size());
  low_level_ = are_rugged() ? std::lerp(values.front(), values.back(), tie_part)
                            : values[static_cast<std::size_t>(rank)];
}

Reply Endpoints::pick(std::size_t count) const {
  count = std::min(count, endpoints_.size());
  const auto place =
      static_cast<std::size_t>(problem_->random().log_uniform(1, static_cast<double>(count + 1)));
  return endpoints_[std::min(place, count) - 1].reply;
}

bool Endpoints::are_crowded() const {
  // A detection limit has every search finished, whatever that costs.
  if (!problem_->tuning().lists_every_row || verified_ == 0 ||
      problem_->settings().detection_limit > 0) {
    return false;
  }
  // So many repeats for each find show that the minimisers are few, however dear.
  constexpr std::int64_t ample_repeats = 10;
  // On a rugged function, verifying ten minimisers to find that out would take the whole budget.
  if (costly_ >= 2 && repeats_ < ample_repeats * discoveries_) return true;
  // As in counting fish: the fewer of the catch are marked, the more there are.
  const auto found = static_cast<double>(discoveries_);
  // They keep a few early finds from making the estimate vast.
  constexpr double prior_repeats = 4;
  const double estimate =
      found + found * found / (2 * static_cast<double>(repeats_) + prior_repeats);
  const double row_cost = static_cast<double>(verified_cost_) / static_cast<double>(verified_);
  // Fewer say too little of how many there are.
  constexpr std::int64_t least_discoveries = 10;
  return discoveries_ >= least_discoveries &&
         estimate * row_cost > static_cast<double>(problem_->settings().maxfev);
}

}  // namespace glods::detail
