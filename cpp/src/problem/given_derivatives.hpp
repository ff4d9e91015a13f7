#pragma once

#include <cstdint>
#include <deque>
#include <stdexcept>
#include <string>

#include "glods/options.hpp"
#include "math/basics.hpp"
#include "problem/output.hpp"

namespace glods::detail {

// The derivatives that came with the latest evaluations, laid out as in Output.
class GivenDerivatives {
 public:
  GivenDerivatives(bool are_given, bool are_jacobians)
      : are_given_(are_given), are_used_(are_given), are_jacobians_(are_jacobians) {}

  [[nodiscard]] bool are_given() const { return are_given_; }
  [[nodiscard]] bool are_used() const { return are_used_; }
  // Whether they are used, and f is one number.
  [[nodiscard]] bool are_gradients() const { return are_used_ && !are_jacobians_; }
  [[nodiscard]] std::int64_t count() const { return count_; }

  void store(Id evaluation, const Point& derivatives) {
    if (derivatives.empty()) return;
    ++count_;
    if (!are_used_) return;
    kept_.resize(evaluation - first_);
    kept_.push_back(derivatives);
    for (; kept_.size() * (derivatives.size() + overhead_of_vector) > most_numbers &&
           kept_.size() > fewest;
         ++first_) {
      kept_.pop_front();
    }
  }

  // Empty if it had none, or they have been dropped to save memory.
  [[nodiscard]] View at(Id evaluation) const {
    const bool is_kept = are_used_ && evaluation >= first_ && evaluation - first_ < kept_.size();
    return is_kept ? View(kept_[evaluation - first_]) : View();
  }

  // Throws std::invalid_argument with the reason, unless the run may go on without them.
  void reject(const std::string& reason) {
    if (!may_be_dropped_) throw std::invalid_argument(reason);
    are_used_ = false;
    objection_ = reason;
  }
  [[nodiscard]] const std::string& objection() const { return objection_; }
  [[nodiscard]] bool may_be_dropped() const { return may_be_dropped_; }
  void allow_dropping() { may_be_dropped_ = true; }

 private:
  static constexpr std::size_t most_numbers = 1U << 23U;
  // Those of a batch that is under way.
  static constexpr std::size_t fewest = 64;

  bool are_given_;
  bool are_used_;
  bool are_jacobians_;
  bool may_be_dropped_ = false;
  std::deque<Point> kept_;
  Id first_ = 0;
  std::int64_t count_ = 0;
  std::string objection_;
};

}  // namespace glods::detail
