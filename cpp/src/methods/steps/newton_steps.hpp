#pragma once

#include <memory>
#include <vector>

#include "evaluate/spans.hpp"
#include "methods/steps/local_solver.hpp"

namespace glods::detail {

// Newton's method in a trust region, for a function that jitters. It differences along the
// eigenvectors of its last Hessian, each over its own width, so that the walls of a narrow valley
// do not drown its floor. It ends once a step from a whole Hessian gains less than the tolerance.
class NewtonSteps final : public LocalSolver {
 public:
  // The gain that is negligible at the incumbent's present value.
  using Tolerance = double (*)(const Incumbent&);

  // `hessian` is a guess, up to a factor, and becomes the true one.
  NewtonSteps(Incumbent& incumbent, Matrix& hessian, Tolerance tolerance);

  Task<Step> step() override;

  // The second difference that each width aims at.
  [[nodiscard]] double signal() const { return signal_; }

 private:
  [[nodiscard]] double width_for(double curvature) const;
  [[nodiscard]] bool is_aligned(const Matrix& hessian) const;
  Task<> land();
  Task<Vector> measure_slopes(SpanGauge& gauge);
  Task<> measure_pairs(Matrix& hessian);
  Task<double> correct(Vector step, double value, const Matrix& hessian);
  Task<> try_steps(Vector gradient, Matrix hessian);

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Matrix& hessian_;
  Tolerance tolerance_;
  double signal_ = 0;
  double radius_ = Accuracy::widest;
  double value_ = 0;  // At the centre of the frame.
  double last_gain_ = infinity;
  std::unique_ptr<Frame> frame_;
  std::vector<Span> spans_;
  Vector last_gradient_;
  bool needs_pairs_ = true;
  int second_looks_ = 0;
};

}  // namespace glods::detail
