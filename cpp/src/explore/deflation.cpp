#include "explore/deflation.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// Each one costs time at every evaluation.
constexpr std::size_t most_bottoms = 64;
// Heights stay as they are at this distance, which is about that between two random points.
constexpr double neutral_distance = 0.32;

}  // namespace

Deflation::Deflation(Multistart& multistart, double power)
    : run_(multistart.run()), power_(power), floor_(run_.archive.best_value()) {
  const double level = multistart.tie_level() + run_.noise.margin(floor_);
  for (const Endpoint& endpoint : multistart.endpoints()) {
    if (endpoint.reply.value > level || bottoms_.size() == most_bottoms) break;
    bottoms_.push_back(run_.working_point(endpoint.reply.evaluation));
  }
}

double Deflation::distance(Id evaluation) const {
  Vector point = run_.working_point(evaluation);
  double least = infinity;
  for (const Vector& bottom : bottoms_) {
    run_.domain.unwrap(writable(point), view(bottom));
    least = std::min(least, (point - bottom).squaredNorm());
  }
  return std::sqrt(least / static_cast<double>(point.size()));
}

double Deflation::height(Reply reply) const {
  const double gap = distance(reply.evaluation);
  return gap > 0 ? (reply.value - floor_) * std::pow(neutral_distance / gap, power_) : infinity;
}

}  // namespace glods::detail
