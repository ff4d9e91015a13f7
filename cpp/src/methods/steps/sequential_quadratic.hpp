#pragma once

#include "evaluate/jacobian.hpp"
#include "methods/steps/local_solver.hpp"

namespace glods::detail {

// Simulated constraints: sequential quadratic programming with a damped BFGS matrix and an exact
// penalty (Powell, 1978), on the linear models of the cost and of each constraint. If those take in
// integers, each step is rounded, as in MISQP (Exler and Schittkowski, 2007), and it arrives once
// the integers have come to rest.
class SequentialQuadratic final : public LocalSolver {
 public:
  // The first-order conditions where it has arrived. Steps and derivatives are in `units`.
  struct Stationary {
    Vector units;
    Vector gradient;
    Vector multipliers;
    Vector lagrangian_gradient;
    Matrix tight;      // The normals of the limits that it is on.
    Vector pressures;  // The slope against each. Infinite for an equality.
    Vector step;       // The one that was too short to take.
    double noise;      // Of the Lagrangian.
    double tolerance;  // How much the cost may still change.
  };

  explicit SequentialQuadratic(Jacobian& jacobian,
                               const Supervisor& supervisor = Supervisor::nobody());

  Task<Step> step() override;
  // After arriving: takes the last, short step, and further ones until the constraints hold.
  Task<bool> land();
  [[nodiscard]] Stationary stationary() const;
  void forget_curvature() { hessian_.resize(0, 0); }
  // Goes on with these second differences of the Lagrangian, over these conjugate natural steps,
  // and with central differences.
  void take_curvature(const Matrix& steps, const Vector& bends);

 private:
  // Less than this part of a variable's size is rounding. Steps aim that far inside a limit at
  // first.
  static constexpr double least_clearance = 1e-12;
  // Within this many clearances, a point is on its limit.
  static constexpr double clearances = 100;
  // The trials of a line search or of a landing. Each changes its length about eightfold.
  static constexpr int most_trials = 8;

  [[nodiscard]] Vector violations(const Vector& entries) const;
  [[nodiscard]] double merit_of(const Reading& reading) const;
  [[nodiscard]] double noise() const;
  [[nodiscard]] Linearisation limits_for(const Vector& entries, double relaxation) const;
  // A step that has failed is judged roughly, since the errors of differences may explain it.
  [[nodiscard]] bool is_negligible(bool is_rough = false) const;
  [[nodiscard]] Step progress() const;
  bool is_stuck();
  void follow_scales();
  void learn_curvature();
  bool propose();
  bool propose_or_forget();
  void round_integers();
  void hold_integers(Linearisation& limits, const Vector& step) const;
  void raise_penalties();
  void adapt_radius(bool is_whole);
  void find_multipliers(const Linearisation& limits);
  Task<Reading> correct(Reading reading);
  Task<bool> measure();
  Task<> secure_gain();
  Task<bool> search_line(int trials);
  Task<bool> search_lattice();
  Task<bool> blame_noise();
  Task<std::optional<Ending>> take_proposal();

  const Evaluator& evaluator_;
  const Outputs& outputs_;
  Jacobian& jacobian_;
  Vector units_;
  Vector noise_;
  Vector multipliers_;
  Vector penalties_;
  Vector gradient_;
  Matrix normals_;
  Matrix hessian_;
  Linearisation binding_;  // Its slack holds the pressures.
  Vector step_;
  Vector taken_;
  std::vector<double> violations_;
  double radius_;
  const Supervisor& supervisor_;
  double relaxation_ = 1;
  double promise_ = 0;
  double clearance_ = least_clearance;
  bool is_guess_ = true;
  bool is_central_ = false;
  bool has_proposal_ = false;
  Index round_ = 0;
  int rests_ = 0;       // The steps in a row that have moved no integer.
  int tiny_steps_ = 0;  // Those that the line search has cut to next to nothing.
  int resets_ = 0;
  int noise_probes_ = 0;
};

}  // namespace glods::detail
