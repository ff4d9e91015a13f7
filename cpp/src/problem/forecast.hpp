#pragma once

#include <optional>
#include <vector>

#include "math/gaussian_process.hpp"
#include "problem/archive.hpp"
#include "problem/domain.hpp"

namespace glods::detail {

// One model of f from every evaluation of a small run, in working coordinates. Its values are
// warped, so only their order means anything. A prediction is never a row, nor any evidence.
class Forecast {
 public:
  // Beyond these, a fit takes too long, and the points are too sparse to predict from.
  static constexpr Index most_points = 250;
  static constexpr std::size_t most_variables = 8;
  static constexpr Id most_evaluations = 3000;  // Sifting more known ones would take too long.

  Forecast(const Domain& domain, const Archive& archive) : domain_(domain), archive_(archive) {}

  // Takes in the latest evaluations. Returns the model, unless they are too few or all alike.
  const GaussianProcess* model();

  // Of the last model.
  [[nodiscard]] double skill() const { return is_fitted_ && process_ ? process_->skill() : 0; }
  [[nodiscard]] const std::vector<Id>& evaluations() const { return evaluations_; }
  // Where a descent on that model ends, within a distance along each axis.
  [[nodiscard]] Vector descend(Vector point, double reach) const;
  // For when the warps change.
  void clear();

 private:
  void take(Id evaluation);
  void drop_most_crowded();

  const Domain& domain_;
  const Archive& archive_;
  std::optional<GaussianProcess> process_;
  std::vector<Id> evaluations_;
  Matrix points_;
  Id seen_ = 0;
  Id adapted_at_ = 0;
  bool is_fitted_ = false;
};

}  // namespace glods::detail
