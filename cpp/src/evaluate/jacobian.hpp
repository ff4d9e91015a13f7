#pragma once

#include <optional>

#include "evaluate/incumbent.hpp"
#include "evaluate/patch.hpp"

namespace glods::detail {

// One evaluation with its vector.
struct Reading {
  [[nodiscard]] bool is_sound() const { return entries.size() > 0; }

  Reply reply;
  double value = infinity;  // As returned, and not as compared.
  Vector entries = Vector();
};

// A linear model of each output around a search's current point, in natural coordinates.
class Jacobian {
 public:
  explicit Jacobian(Incumbent& incumbent);

  // Starts at the incumbent, or beside it if its vector is not at hand. False if that failed.
  // The model takes in so many of the discrete axes, by differences of one value.
  Task<bool> start(Index integers = 0);
  Task<Reading> evaluate(Vector step);
  [[nodiscard]] Reading read(Reply reply) const;
  // The incumbent follows, even uphill.
  void move_to(const Reading& reading);

  // By differences, unless the user's derivatives will do. False if too many points failed.
  Task<bool> measure(bool is_central = false);
  // After central differences: measures again with shorter ones along the axes on which the outputs
  // were bent, as under a narrow peak far from zero. Later differences keep to those lengths.
  Task<bool> shorten();
  // Central differences that are as short as forward ones.
  Task<bool> measure_closely();
  // Central differences of these lengths.
  Task<bool> measure_over(Vector differences);
  // Measures the noise here. True if the differences or the tolerances must change with it.
  Task<bool> read_noise(bool is_stuck = false);
  // Broyden's least change that explains a reading.
  void update(const Reading& reading);
  void set_columns(const std::vector<Index>& axes, const Matrix& columns) {
    matrix_(Eigen::indexing::all, axes) = columns;
  }
  // Takes up the linear axes that the run has found, which changes the coordinates.
  void adopt_linear_axes();

  [[nodiscard]] Incumbent& incumbent() const { return incumbent_; }
  [[nodiscard]] const Patch& patch() const { return patch_; }
  [[nodiscard]] const Reading& centre() const { return centre_; }
  // The deviation of each entry here, and then that of the value.
  [[nodiscard]] Vector noise() const {
    return evaluator_.noise.of_outputs(centre_.reply.value, centre_.entries.size());
  }
  [[nodiscard]] double difference_step() const {
    return evaluator_.noise.difference_step(centre_.reply.value);
  }
  [[nodiscard]] bool is_noisy() const { return evaluator_.noise.is_coarse(centre_.reply.value); }
  [[nodiscard]] const Matrix& matrix() const { return matrix_; }
  // For each output, the sum of its second derivatives' sizes, in units of the patch's sizes. It is
  // zero unless the last differences were central.
  [[nodiscard]] const Vector& bends() const { return bends_; }
  // For each axis, the second difference over the first. Infinite unless they were central.
  [[nodiscard]] const Vector& curvatures() const { return curvatures_; }
  // Of the value.
  [[nodiscard]] const Vector& gradient() const { return gradient_; }
  // Whether the matrix is the user's own.
  [[nodiscard]] bool is_given() const {
    return !evaluator_.derivatives(centre_.reply.evaluation).empty();
  }
  // Whether it was measured at the current point.
  [[nodiscard]] bool is_fresh() const { return is_fresh_; }
  [[nodiscard]] const Vector& differences() const { return differences_; }
  [[nodiscard]] Vector step_to(const Reading& reading) const;
  // The matrix of the last measurement without the sketch, if its vectors are still at hand.
  [[nodiscard]] Matrix whole() const;
  // With noise groups, the gradient of the logarithm of each one's level, as a row. Empty unless
  // the last measurement was by differences, and their levels are at hand.
  [[nodiscard]] Matrix level_slopes() const;
  // The working point at the end of a step.
  [[nodiscard]] Vector landing_of(const Vector& step) const;

 private:
  // Takes the user's derivatives at the centre, if they are at hand.
  bool take_given();
  // The length of the error that the last bits of the largest terms make in the vector.
  [[nodiscard]] double rounding() const;
  void choose_differences(double factor);
  bool submit_difference(Index axis, double sign);
  Task<bool> take_differences(bool is_central);
  bool solve(const std::vector<Reading>& forward, const std::vector<Reading>& backward);

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Patch patch_;
  Reading centre_;
  Matrix matrix_;
  Vector bends_;
  Vector curvatures_;
  Vector seconds_;  // The length of each second difference.
  Vector gradient_;
  Vector differences_;
  Vector shortening_;                     // A factor on the usual differences, for each axis.
  std::vector<std::pair<Id, Id>> pairs_;  // The evaluations of each difference.
  Matrix weights_;                        // From those differences to the derivatives.
  bool is_fresh_ = false;
};

}  // namespace glods::detail
