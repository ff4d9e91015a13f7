#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "local/incumbent.hpp"
#include "model/cloud.hpp"

namespace glods::detail {

// Runs a Cloud in the domain, over its first axes. The incumbent follows the best point.
class Swarm {
 public:
  Swarm(Incumbent& incumbent, Index axes, double spread, Index population);

  Task<> advance();

  [[nodiscard]] double size() const { return cloud_.size(); }
  [[nodiscard]] int generation() const { return cloud_.generation(); }
  [[nodiscard]] const Vector& mean() const { return cloud_.mean(); }
  // The lowest value of the last generation, and how much the recent generations' values vary.
  [[nodiscard]] double lowest() const { return values_[order_.front()]; }
  [[nodiscard]] double variation() const;
  // Whether more generations are unlikely to bring anything.
  [[nodiscard]] bool is_spent() const;

  void limit_size(double most) { cloud_.widen(std::min(1.0, most / size())); }
  // From now on this stands in for the values, and the incumbent follows its lowest.
  void rank_by(std::function<double(Reply)> score) { score_ = std::move(score); }

  // What passes for noise may be steps that get finer towards the minimum, and ranks see through
  // it.
  void ignore_noise() { heeds_noise_ = false; }

 private:
  void submit(Index member);
  double take(Reply reply);
  void learn();

  Incumbent& incumbent_;
  Cloud cloud_;
  Vector anchor_;
  Vector point_;
  Vector drawn_;
  std::vector<double> values_;
  std::vector<Index> order_;
  std::vector<double> medians_;
  std::function<double(Reply)> score_;
  double lowest_score_ = infinity;
  int flat_generations_ = 0;
  bool heeds_noise_ = true;
};

}  // namespace glods::detail
