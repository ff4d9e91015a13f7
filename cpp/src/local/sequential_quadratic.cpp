// Simulated constraints: sequential quadratic programming with a damped BFGS matrix and an exact
// penalty (Powell, 1978), on the linear models of the cost and of each constraint.
#include <algorithm>

#include "local/output_noise.hpp"
#include "local/output_search.hpp"

namespace glods::detail {
namespace {

class SequentialQuadratic {
 public:
  SequentialQuadratic(Incumbent& incumbent, Jacobian& jacobian, const double* cutoff)
      : run_(incumbent.run()),
        outputs_(run_.outputs),
        jacobian_(jacobian),
        cutoff_(cutoff),
        units_(jacobian.patch().units() * run_.domain.core()),
        multipliers_(Vector::Zero(jacobian.centre().entries.size())),
        penalties_(multipliers_) {}

  Task<std::optional<Certificate>> run() {
    for (std::int64_t round = 0; round < 60 + 20 * units_.size(); ++round) {
      const bool is_measured = co_await jacobian_.measure();
      if (!is_measured) break;
      learn_curvature();
      if (!propose_or_forget() || is_stuck()) break;
      if (const auto ending = early_ending(round)) co_return Certificate{.ending = *ending};
      bool has_moved = false;
      if (!is_negligible()) has_moved = co_await search_line();
      if (has_moved) continue;
      const bool is_noise = co_await blame_noise();
      if (is_noise) continue;
      if (relaxation_ < 1) break;
      if (!is_negligible(1e3) && resets_++ >= 2) break;
      if (!is_negligible(1e3)) {
        hessian_.resize(0, 0);
        continue;
      }
      const std::optional<Certificate> certificate = co_await conclude();
      if (certificate) co_return certificate;
      if (++escapes_ > 6) break;
    }
    co_return std::nullopt;
  }

 private:
  [[nodiscard]] Vector violations(const Vector& entries) const {
    Vector amounts = entries.cwiseAbs();
    amounts.head(outputs_.inequalities()) = entries.head(outputs_.inequalities()).cwiseMax(0);
    return amounts;
  }

  [[nodiscard]] double merit_of(const Reading& reading) const {
    return reading.is_sound() ? reading.value + penalties_.dot(violations(reading.entries))
                              : infinity;
  }

  // The last digits and the certificate can wait, unless the search may become the best.
  [[nodiscard]] bool is_hopeless() const {
    // With no row yet, the cutoff may be that of an infeasible point.
    if (cutoff_ == nullptr || listed_rows(run_) == 0) return false;
    const double end = jacobian_.centre().value + gradient_.dot(step_);
    const double doubt = std::abs(promise_);
    const bool is_close = doubt < run_.tuning.design_enough * outputs_.spread();
    return end - run_.tuning.design_hope * doubt > *cutoff_ || (is_close && end + doubt > *cutoff_);
  }

  // The first steps, with no curvature to go by, say little of where the search will end.
  std::optional<Ending> early_ending(std::int64_t round) {
    if (round < 2 || relaxation_ < 1) return std::nullopt;
    if (jacobian_.is_homing(step_.cwiseProduct(units_))) return Ending::merged;
    return is_hopeless() ? std::optional(Ending::parked) : std::nullopt;
  }

  // Whether several steps in a row have neither met the linear constraints nor got much closer.
  bool is_stuck() {
    constexpr std::size_t steps = 6;
    if (relaxation_ == 1) violations_.clear();
    violations_.push_back(outputs_.violation(view(jacobian_.centre().entries), true));
    const std::size_t last = violations_.size() - 1;
    return last >= steps && violations_[last] > 0.9 * violations_[last - steps];
  }

  [[nodiscard]] double noise() const {
    const double given = run_.noise.is_given() ? run_.noise.deviation(0) : 0;
    return std::max(given, outputs_.noise[normals_.cols()]) +
           multipliers_.cwiseAbs().dot(outputs_.noise.head(normals_.cols())) +
           4 * epsilon * std::abs(jacobian_.centre().value);
  }

  void learn_curvature() {
    const Vector old =
        gradient_.size() > 0 ? Vector(gradient_ + normals_ * multipliers_) : Vector();
    gradient_ = jacobian_.gradient().cwiseProduct(units_);
    normals_ = units_.asDiagonal() * jacobian_.matrix().transpose();
    const Index size = units_.size();
    if (hessian_.size() == 0) {
      hessian_ = Matrix::Identity(size, size) *
                 std::max(run_.tuning.first_curvature * gradient_.norm(), 1e-8 * outputs_.spread());
      is_guess_ = true;
      return;
    }
    const Vector change = gradient_ + normals_ * multipliers_ - old;
    if (taken_.norm() <= 3 * jacobian_.differences().cwiseQuotient(units_).norm()) return;
    const double curvature = taken_.dot(change);
    // BFGS is slow to unlearn too high a curvature, so the whole matrix shrinks too (Al-Baali).
    const double ratio = curvature / quadratic_form(hessian_, taken_);
    hessian_ *= std::exchange(is_guess_, false)
                    ? std::clamp(ratio, run_.tuning.first_rescaling, 100.0)
                    : std::clamp(ratio, run_.tuning.rescaling, 1.0);
    update_by_bfgs(hessian_, taken_, change);
  }

  // The limits on a step if the constraints have these values, and may keep a part of their
  // violation.
  [[nodiscard]] Linearisation limits_for(const Vector& entries, double relaxation) const {
    Linearisation limits = jacobian_.patch().limits(units_);
    const Vector lengths = jacobian_.patch().sizes().cwiseQuotient(units_);
    for (Index entry = 0; entry < entries.size(); ++entry) {
      const bool is_plane = entry >= outputs_.inequalities();
      // An inequality must hold exactly, so the step aims just inside.
      const double inside = is_plane
                                ? 0
                                : clearance_ * normals_.col(entry).cwiseProduct(lengths).norm() +
                                      outputs_.noise[entry];
      const double excess = entries[entry] + inside;
      add_limit(limits, normals_.col(entry), -(is_plane || excess > 0 ? relaxation : 1) * excess,
                is_plane);
    }
    for (Index axis = 0; axis < 2 * units_.size(); ++axis) {
      add_limit(limits, (axis % 2 == 0 ? 1 : -1) * Vector::Unit(units_.size(), axis / 2), radius_);
    }
    return limits;
  }

  bool propose() {
    const Vector& entries = jacobian_.centre().entries;
    for (const double relaxation : {1.0, 0.7, 0.4, 0.2, 0.05, 0.01, 0.0}) {
      const Linearisation limits = limits_for(entries, relaxation_ = relaxation);
      const std::optional<Vector> step = minimise_within(limits, gradient_, hessian_);
      if (!step || step->cwiseAbs().maxCoeff() > 1.01 * radius_) continue;
      step_ = *step;
      find_multipliers(limits);
      const Vector gained =
          violations(entries) - violations(entries + normals_.transpose() * step_);
      const double cost = gradient_.dot(step_);
      penalties_ = (1.5 * multipliers_.cwiseAbs())
                       .cwiseMax((penalties_ + 1.5 * multipliers_.cwiseAbs()) / 2);
      // Where f is flat the multipliers vanish, and its least bend would hold up the way back.
      if (relaxation < 1) {
        penalties_ =
            penalties_.cwiseMax(0.1 * outputs_.spread() * outputs_.scales().cwiseInverse());
      }
      // Every step towards feasibility must count as a gain.
      const double progress = gained.cwiseQuotient(outputs_.scales()).sum();
      const double shortfall =
          1.5 * cost + 1e-3 * gradient_.norm() * step_.norm() - penalties_.dot(gained);
      if (progress > 1e-12 && shortfall > 0) {
        penalties_ += shortfall / progress * outputs_.scales().cwiseInverse();
      }
      promise_ = penalties_.dot(gained) - cost;
      return true;
    }
    return false;
  }

  // Bold updates can leave the curvature too ill-conditioned for a step.
  bool propose_or_forget() {
    if (propose()) return true;
    hessian_.resize(0, 0);
    learn_curvature();
    return propose();
  }

  // By least squares on the limits that the step ends on. It also keeps those that bind.
  void find_multipliers(const Linearisation& limits) {
    const Vector reached = jacobian_.centre().entries + normals_.transpose() * step_;
    const double close = 1e-6 * step_.norm() + 100 * clearance_;
    Linearisation tight = {.normals = Matrix(units_.size(), 0), .slack = {}, .rows = {}};
    for (Index entry = 0; entry < reached.size(); ++entry) {
      const double length = normals_.col(entry).norm();
      const bool is_plane = entry >= outputs_.inequalities();
      if (length == 0 ||
          (!is_plane && reached[entry] < -close * length - 2 * outputs_.noise[entry])) {
        continue;
      }
      for (int side = 0; side < (is_plane ? 2 : 1); ++side) {
        add_limit(tight, (1 - 2 * side) * normals_.col(entry), 0);
        tight.rows.push_back(entry);
      }
    }
    const Linearisation cheap = jacobian_.patch().limits(units_);
    const Index others = limits.slack.size() - 2 * units_.size();
    for (Index column = 0; column < limits.slack.size(); ++column) {
      const bool is_simulated = column >= cheap.slack.size() && column < others;
      if (!is_simulated && limits.slack[column] - limits.normals.col(column).dot(step_) <= close) {
        add_limit(tight, limits.normals.col(column), 0);
      }
    }
    const Vector pull = gradient_ + hessian_ * step_;
    const Vector weights = nonnegative_least_squares(tight.normals, -pull);
    multipliers_.setZero();
    binding_ = {.normals = cheap.planes, .slack = cheap.offsets, .rows = {}};
    for (Index column = 0; column < weights.size(); ++column) {
      const bool is_own = column < std::ssize(tight.rows);
      if (weights[column] > 1e-6 * pull.norm() ||
          (is_own && tight.rows[column] >= outputs_.inequalities())) {
        add_limit(binding_, tight.normals.col(column), 0);
      }
      if (!is_own) continue;
      const auto normal = normals_.col(tight.rows[column]);
      multipliers_[tight.rows[column]] += weights[column] / normal.dot(tight.normals.col(column));
    }
  }

  [[nodiscard]] bool is_negligible(double factor = 1) const {
    const Vector parts = step_.cwiseProduct(units_).cwiseQuotient(jacobian_.patch().sizes());
    return parts.cwiseAbs().maxCoeff() <= std::sqrt(factor) * run_.xtol ||
           promise_ <= (factor > 1 ? 10 : 1) * noise() +
                           factor * 1e-13 *
                               gradient_.cwiseProduct(jacobian_.patch().sizes())
                                   .cwiseQuotient(units_)
                                   .norm();
  }

  // The step again, for constraints that turned out to be curved along it.
  Task<Reading> correct(Reading reading) {
    const Vector taken = jacobian_.step_to(reading).cwiseQuotient(units_);
    const std::optional<Vector> step = minimise_within(
        limits_for(reading.entries - normals_.transpose() * taken, 1), gradient_, hessian_);
    if (!step || (*step - taken).norm() > 0.7 * taken.norm() + 1e3 * clearance_) {
      co_return Reading();
    }
    co_return co_await jacobian_.evaluate(step->cwiseProduct(units_));
  }

  Task<bool> search_line() {
    const double start = merit_of(jacobian_.centre());
    double part = 1;
    for (int attempt = 0; attempt < 8; ++attempt) {
      ++run_.iterations;
      Reading reading = co_await jacobian_.evaluate(part * step_.cwiseProduct(units_));
      for (int correction = 0; correction < 2 && attempt == 0 && relaxation_ == 1; ++correction) {
        // A correction is worth its evaluation if the violation costs a fair part of the gain.
        if (!reading.is_sound() || penalties_.dot(violations(reading.entries)) < 0.05 * promise_) {
          break;
        }
        Reading corrected = co_await correct(reading);
        if (!(merit_of(corrected) < merit_of(reading))) break;
        reading = std::move(corrected);
      }
      const double gain = start - merit_of(reading);
      if (gain >= 0.05 * part * promise_) {
        taken_ = jacobian_.step_to(reading).cwiseQuotient(units_);
        const double length = taken_.cwiseAbs().maxCoeff();
        radius_ = part == 1 ? std::clamp(3 * length, radius_, 1e3)
                            : std::max({2 * length, radius_ / 4, 0.02});
        jacobian_.move_to(reading);
        co_return true;
      }
      part *= std::isfinite(gain)
                  ? std::clamp(part * promise_ / (2 * (part * promise_ - gain)), 0.1, 0.5)
                  : 0.3;
    }
    co_return false;
  }

  Task<bool> blame_noise() {
    const bool is_suspect = !is_negligible(1e3) || gradient_.isZero(0) || normals_.isZero(0);
    if (!is_suspect || noise_probes_++ > 0) co_return false;
    const bool has_changed = co_await measure_output_noise(jacobian_);
    if (has_changed) hessian_.resize(0, 0);
    co_return has_changed;
  }

  // Takes the last, short step, and further ones until the constraints hold.
  Task<bool> land() {
    Reading reading = jacobian_.centre();
    for (int attempt = 0; attempt < 8; ++attempt) {
      if (outputs_.is_feasible(reading.reply.evaluation)) {
        if (attempt > 0) jacobian_.move_to(reading);
        co_return true;
      }
      if (attempt == 0) {
        reading = co_await jacobian_.evaluate(step_.cwiseProduct(units_));
      } else {
        clearance_ *= 8;
        reading = co_await correct(reading);
      }
      if (!reading.is_sound()) break;
    }
    co_return false;
  }

  Task<Matrix> measure_curvatures(Matrix tangents, double width) {
    const Index size = tangents.cols();
    const Reading centre = jacobian_.centre();
    const Vector slope = gradient_ + normals_ * multipliers_;
    Matrix curvatures = Matrix::Zero(size, size);
    for (Index first = 0; first < size; ++first) {
      for (Index second = first; second >= (size <= 12 ? 0 : first); --second) {
        Vector step =
            width * (tangents.col(first) + (second < first ? 1 : 0) * tangents.col(second));
        const Vector allowed = jacobian_.patch()
                                   .step_to(jacobian_.patch().moved(step.cwiseProduct(units_)))
                                   .cwiseQuotient(units_);
        if ((allowed - step).norm() > 0.1 * width) step *= -1;
        const Reading reading = co_await jacobian_.evaluate(step.cwiseProduct(units_));
        if (!reading.is_sound()) continue;
        const double rise = reading.value - centre.value +
                            multipliers_.dot(reading.entries - centre.entries) - slope.dot(step);
        curvatures(first, second) = curvatures(second, first) =
            second == first ? 2 * rise
                            : rise - (curvatures(first, first) + curvatures(second, second)) / 2;
      }
    }
    co_return curvatures;
  }

  // The Lagrangian's second derivatives along the binding limits tell a minimiser from a saddle.
  Task<std::optional<Certificate>> conclude() {
    taken_ = Vector::Zero(units_.size());
    const bool has_landed = co_await land();
    if (!has_landed) co_return std::nullopt;
    const Matrix tangents = orthogonal_complement(binding_.normals);
    const Index size = tangents.cols();
    const Vector sizes = jacobian_.patch().sizes().cwiseQuotient(units_);
    const double width = std::min(0.05, 2 * std::sqrt(outputs_.difference_step)) *
                         std::sqrt(sizes.minCoeff() * sizes.maxCoeff());
    const Matrix curvatures = co_await measure_curvatures(tangents, width);
    const Spectrum spectrum = spectrum_of(curvatures);
    const double level = 8 * noise() +
                         (size > 0 ? 1e-3 * spectrum.values.cwiseAbs().maxCoeff() : 0) +
                         1e-6 * gradient_.norm() * square(width);
    if (size > 0 && spectrum.values[0] < -level) {
      const Vector way = 10 * width * tangents * spectrum.vectors.col(0);
      const Reading reading =
          co_await jacobian_.evaluate((escapes_ % 2 == 0 ? 1 : -1) * way.cwiseProduct(units_));
      if (reading.is_sound()) jacobian_.move_to(reading);
      hessian_.resize(0, 0);
      co_return std::nullopt;
    }
    // A curvature that the updates have overrated makes every step look negligible.
    const Vector slopes = width * spectrum.vectors.transpose() * (tangents.transpose() * gradient_);
    const Vector moves = slopes.cwiseQuotient(spectrum.values.cwiseMax(level));
    if (moves.norm() > 1 && moves.dot(slopes) > 20 * level) {
      hessian_.resize(0, 0);
      co_return std::nullopt;
    }
    const bool is_level = size > 0 && spectrum.values[0] <= level;
    // Telling level floors apart is costly, and can wait.
    if (is_level && cutoff_ != nullptr) co_return Certificate{.ending = Ending::parked};
    const Vector error = (2 * step_.cwiseAbs().cwiseProduct(units_) + 4 * jacobian_.differences())
                             .cwiseQuotient(jacobian_.patch().units());
    double tolerance = 10 * std::abs(promise_) + 8 * noise() + 100 * clearance_ * gradient_.norm();
    for (Index entry = 0; entry < multipliers_.size(); ++entry) {
      tolerance += 2 * std::abs(multipliers_[entry]) * outputs_.tolerance(entry);
    }
    co_return Certificate{.inspection = {.shape = is_level ? Shape::flat : Shape::bowl,
                                         .tolerance = tolerance,
                                         .row = {.error = error.cwiseMax(is_level ? width : 0),
                                                 .blur = outputs_.are_noisy() ? error : Vector()}}};
  }

  Run& run_;
  const Outputs& outputs_;
  Jacobian& jacobian_;
  const double* cutoff_;
  Vector units_;  // Steps and derivatives are in these natural lengths.
  Vector multipliers_;
  Vector penalties_;
  Vector gradient_;
  Matrix normals_;
  Matrix hessian_;
  Linearisation binding_;
  Vector step_;
  Vector taken_;
  std::vector<double> violations_;
  double radius_ = run_.tuning.design_radius;
  double relaxation_ = 1;
  double promise_ = 0;
  double clearance_ = 1e-12;
  bool is_guess_ = true;
  int resets_ = 0;
  int escapes_ = 0;
  int noise_probes_ = 0;
};

}  // namespace

Task<std::optional<Certificate>> solve_constrained(Incumbent& incumbent, Jacobian& jacobian,
                                                   const double* cutoff) {
  SequentialQuadratic solver(incumbent, jacobian, cutoff);
  co_return co_await solver.run();
}

}  // namespace glods::detail
