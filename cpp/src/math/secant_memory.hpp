#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "math/linear_algebra.hpp"

namespace glods::detail {

// The inverse Hessian of L-BFGS (Nocedal, 1980): a diagonal, and the last few steps with the
// gradient's changes over them.
class SecantMemory {
 public:
  [[nodiscard]] bool empty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  // Returns false, and ignores the step, unless f curved upwards along it.
  bool add(Vector step, Vector change) {
    const double curvature = step.dot(change);
    if (!(curvature > 1e-10 * step.norm() * change.norm())) return false;
    pairs_.push_back(
        {.step = std::move(step), .change = std::move(change), .curvature = curvature});
    if (pairs_.size() > most_pairs) pairs_.pop_front();
    return true;
  }

  // The two-loop recursion, over the axes on which `is_free` is one. `diagonal` is the first guess,
  // whose scale the last step corrects.
  [[nodiscard]] Vector solve(const Vector& target, const Vector& diagonal,
                             const Vector& is_free) const {
    Vector way = target.cwiseProduct(is_free);
    std::vector<double> parts(pairs_.size());
    for (std::size_t place = pairs_.size(); place-- > 0;) {
      const auto& [step, change, curvature] = pairs_[place];
      parts[place] = step.dot(way) / curvature;
      way -= parts[place] * change.cwiseProduct(is_free);
    }
    way = way.cwiseProduct(diagonal);
    if (!pairs_.empty()) {
      const Pair& last = pairs_.back();
      way *= last.curvature / last.change.dot(last.change.cwiseProduct(diagonal));
    }
    for (std::size_t place = 0; place < pairs_.size(); ++place) {
      const auto& [step, change, curvature] = pairs_[place];
      way += (parts[place] - change.dot(way) / curvature) * step.cwiseProduct(is_free);
    }
    return way;
  }

 private:
  static constexpr std::size_t most_pairs = 20;

  struct Pair {
    Vector step;
    Vector change;
    double curvature;
  };
  std::deque<Pair> pairs_;
};

}  // namespace glods::detail
