#include "methods/steps/sequential_quadratic.hpp"

#include <algorithm>
#include <array>

#include "math/bfgs.hpp"
#include "math/polyhedra.hpp"
namespace glods::detail {

SequentialQuadratic::SequentialQuadratic(Jacobian& jacobian, const Supervisor& supervisor)
    : evaluator_(jacobian.incumbent().evaluator()),
      outputs_(evaluator_.outputs),
      jacobian_(jacobian),
      units_(jacobian.patch().units() * evaluator_.domain.core()),
      noise_(jacobian.noise()),
      multipliers_(Vector::Zero(jacobian.centre().entries.size())),
      penalties_(multipliers_),
      taken_(Vector::Zero(units_.size())),
      radius_(evaluator_.tuning.design_radius),
      supervisor_(supervisor) {
  assert(jacobian.centre().is_sound());
}

Task<Step> SequentialQuadratic::step() {
  // BFGS needs a few rounds for each variable. Far more mean that f or a constraint is not smooth.
  constexpr Index least_rounds = 60;
  constexpr Index rounds_per_variable = 20;
  if (std::exchange(has_proposal_, false)) {
    const std::optional<Ending> ending = co_await take_proposal();
    if (ending) co_return Step{.ending = ending};
  }
  follow_scales();
  const bool is_measured = co_await measure();
  if (!is_measured || ++round_ > least_rounds + rounds_per_variable * units_.size()) {
    co_return Step{.ending = Ending::failed};
  }
  learn_curvature();
  has_proposal_ = propose_or_forget() && !is_stuck();
  if (has_proposal_ && jacobian_.patch().integers() > 0) co_return Step{};
  if (has_proposal_) co_await secure_gain();
  co_return has_proposal_ ? progress() : Step{.ending = Ending::failed};
}

// A valley that forward differences are too coarse for is too narrow for long central ones.
Task<bool> SequentialQuadratic::measure() {
  return is_central_ && !jacobian_.is_noisy() ? jacobian_.measure_closely()
                                              : jacobian_.measure(is_central_);
}

void SequentialQuadratic::take_curvature(const Matrix& steps, const Vector& bends) {
  const Matrix units =
      units_.cwiseInverse().asDiagonal() * steps * bends.cwiseSqrt().cwiseInverse().asDiagonal();
  const Singular modes = singular_values_of(units.transpose());
  // Across the limits it does not matter, so the gentlest will do.
  Vector lengths = Vector::Constant(units_.size(), modes.values[0]);
  lengths.head(modes.values.size()) = modes.values;
  hessian_ = product(modes.right * lengths.cwiseAbs2().cwiseInverse().asDiagonal(),
                     modes.right.transpose());
  taken_.setZero();
  is_guess_ = false;
  is_central_ = true;
  round_ = 0;
}

// A search from far out on a warped axis would keep the units and the penalties of its start.
void SequentialQuadratic::follow_scales() {
  constexpr double most_drift = 8;
  const Vector factors = evaluator_.domain.core() * jacobian_.patch().units().cwiseQuotient(units_);
  if (factors.maxCoeff() < most_drift && factors.minCoeff() > 1 / most_drift) return;
  units_.array() *= factors.array();
  radius_ = evaluator_.tuning.design_radius;
  penalties_.setZero();
  taken_.setZero();
  forget_curvature();
  round_ = 0;
}

Task<std::optional<Ending>> SequentialQuadratic::take_proposal() {
  bool goes_on = false;
  if (jacobian_.patch().integers() > 0) {
    goes_on = co_await search_lattice();
    co_return goes_on ? std::nullopt : std::optional(Ending::arrived);
  }
  if (!is_negligible()) goes_on = co_await search_line(most_trials);
  // It may be creeping up to a jump.
  if (goes_on && tiny_steps_ > 1 && noise_probes_ == 0) co_await blame_noise();
  if (goes_on) co_return std::nullopt;
  taken_.setZero();
  goes_on = co_await blame_noise();
  if (goes_on) co_return std::nullopt;
  if (relaxation_ < 1) co_return Ending::failed;
  if (is_negligible(true)) co_return Ending::arrived;
  // In a narrow valley, or over the long steps that noise needs, the curvature spoils a forward
  // difference.
  if (!std::exchange(is_central_, true)) co_return std::nullopt;
  if (jacobian_.is_noisy()) {
    // Along the limits, the step that has failed was only noise.
    const Matrix tangents = orthogonal_complement(binding_.normals);
    step_ -= tangents * (tangents.transpose() * step_);
    promise_ = 0;
    co_return Ending::arrived;
  }
  forget_curvature();
  co_return resets_++ < 2 ? std::nullopt : std::optional(Ending::failed);
}

// The steps keep to the far side of a curved limit, so a run that ended now would have none of
// their gain. A step inside, by as much again as the point is outside, makes it count.
Task<> SequentialQuadratic::secure_gain() {
  // Further outside, the linear model would not find the way in.
  constexpr double longest_part = 1.0 / 3;
  const Reading& centre = jacobian_.centre();
  const Vector outside = violations(centre.entries);
  const double inside = centre.value + 2 * multipliers_.cwiseAbs().dot(outside);
  if (outside.isZero(0) || outputs_.inequalities() < outside.size() || relaxation_ < 1 ||
      supervisor_.has_beaten(inside + std::abs(promise_))) {
    co_return;
  }
  const Linearisation limits = limits_for(centre.entries + outside, 1);
  const std::optional<Vector> step =
      shortest_step(limits.normals, limits.slack, limits.planes, limits.offsets);
  if (step && step->norm() < longest_part * taken_.norm()) {
    co_await jacobian_.evaluate(step->cwiseProduct(units_));
  }
}

Step SequentialQuadratic::progress() const {
  // The first steps, with no curvature to go by, say little of where the search will end.
  if (round_ <= 2 || relaxation_ < 1) return {};
  const double end = jacobian_.centre().value + gradient_.dot(step_);
  const double doubt = std::abs(promise_);
  // The last digits can wait, unless the search may become the best.
  const bool is_close = doubt < evaluator_.tuning.design_enough * outputs_.spread();
  return {.reach = is_close ? end + doubt : end - evaluator_.tuning.hope / 2 * doubt,
          .aim = jacobian_.landing_of(step_.cwiseProduct(units_))};
}

SequentialQuadratic::Stationary SequentialQuadratic::stationary() const {
  // A curvature that is too high makes the promise too small, by up to this factor.
  constexpr double promises = 10;
  double tolerance = promises * std::abs(promise_) + 2 * Noise::significance * noise() +
                     clearances * clearance_ * gradient_.norm();
  for (Index entry = 0; entry < multipliers_.size(); ++entry) {
    tolerance += 2 * std::abs(multipliers_[entry]) * outputs_.tolerance(entry);
  }
  return {.units = units_,
          .gradient = gradient_,
          .multipliers = multipliers_,
          .lagrangian_gradient = gradient_ + normals_ * multipliers_,
          .tight = binding_.normals,
          .pressures = binding_.slack,
          .step = step_,
          .noise = noise(),
          .tolerance = tolerance};
}

Vector SequentialQuadratic::violations(const Vector& entries) const {
  Vector amounts = entries.cwiseAbs();
  amounts.head(outputs_.inequalities()) = entries.head(outputs_.inequalities()).cwiseMax(0);
  return amounts;
}

double SequentialQuadratic::merit_of(const Reading& reading) const {
  return reading.is_sound() ? reading.value + penalties_.dot(violations(reading.entries))
                            : infinity;
}

// Whether several steps in a row have neither met the linear constraints nor got much closer.
bool SequentialQuadratic::is_stuck() {
  constexpr std::size_t steps = 6;
  constexpr double least_fall = 0.9;
  if (relaxation_ == 1) violations_.clear();
  violations_.push_back(outputs_.violation(view(jacobian_.centre().entries), true));
  const std::size_t last = violations_.size() - 1;
  return last >= steps && violations_[last] > least_fall * violations_[last - steps];
}

double SequentialQuadratic::noise() const {
  const double given = evaluator_.noise.is_given() ? evaluator_.noise.deviation(0) : 0;
  return std::max(given, noise_[normals_.cols()]) +
         multipliers_.cwiseAbs().dot(noise_.head(normals_.cols())) +
         Noise::rounding(jacobian_.centre().value) / Noise::significance;
}

void SequentialQuadratic::learn_curvature() {
  // As a part of f's spread, for a cost that has no slope.
  constexpr double least_curvature = 1e-8;
  // Over fewer differences than this, the gradient changes mostly by its own errors.
  constexpr double least_differences = 3;
  // One step may correct the first guess by this factor.
  constexpr double first_rescaling = 100;
  noise_ = jacobian_.noise();
  const Vector old = gradient_.size() > 0 ? Vector(gradient_ + normals_ * multipliers_) : Vector();
  gradient_ = jacobian_.gradient().cwiseProduct(units_);
  normals_ = units_.asDiagonal() * jacobian_.matrix().transpose();
  const Index size = units_.size();
  if (hessian_.size() == 0) {
    hessian_ = Matrix::Identity(size, size) *
               std::max(evaluator_.tuning.first_curvature * gradient_.norm(),
                        least_curvature * outputs_.spread());
    is_guess_ = true;
    return;
  }
  const Vector change = gradient_ + normals_ * multipliers_ - old;
  if (taken_.norm() <= least_differences * jacobian_.differences().cwiseQuotient(units_).norm()) {
    return;
  }
  const double curvature = taken_.dot(change);
  // BFGS is slow to unlearn too high a curvature, so the whole matrix shrinks too (Al-Baali).
  const double ratio = curvature / quadratic_form(hessian_, taken_);
  hessian_ *= std::exchange(is_guess_, false)
                  ? std::clamp(ratio, 1 / first_rescaling, first_rescaling)
                  : std::clamp(ratio, evaluator_.tuning.rescaling, 1.0);
  update_by_bfgs(hessian_, taken_, change);
}

// The limits on a step if the constraints have these values, and may keep a part of their
// violation.
Linearisation SequentialQuadratic::limits_for(const Vector& entries, double relaxation) const {
  Linearisation limits = jacobian_.patch().limits(units_);
  const Vector lengths = jacobian_.patch().sizes().cwiseQuotient(units_);
  for (Index entry = 0; entry < entries.size(); ++entry) {
    const bool is_plane = entry >= outputs_.inequalities();
    // An inequality must hold exactly, so the step aims just inside.
    const double inside =
        is_plane ? 0
                 : clearance_ * normals_.col(entry).cwiseProduct(lengths).norm() + noise_[entry];
    const double excess = entries[entry] + inside;
    add_limit(limits, normals_.col(entry), -(is_plane || excess > 0 ? relaxation : 1) * excess,
              is_plane);
  }
  for (Index axis = 0; axis < 2 * units_.size(); ++axis) {
    add_limit(limits, (axis % 2 == 0 ? 1 : -1) * Vector::Unit(units_.size(), axis / 2), radius_);
  }
  return limits;
}

bool SequentialQuadratic::propose() {
  // Where the linear constraints do not meet in the region, the step removes a part of the
  // violation.
  static constexpr std::array relaxations = {1.0, 0.7, 0.4, 0.2, 0.05, 0.01, 0.0};
  // A step that is further outside the region shows that rounding has spoilt the program.
  constexpr double greatest_excess = 1.01;
  for (const double relaxation : relaxations) {
    relaxation_ = relaxation;
    const Linearisation limits = limits_for(jacobian_.centre().entries, relaxation);
    const std::optional<Vector> step = minimise_within(limits, gradient_, hessian_);
    if (!step || step->cwiseAbs().maxCoeff() > greatest_excess * radius_) continue;
    step_ = *step;
    find_multipliers(limits);
    raise_penalties();
    return true;
  }
  return false;
}

void SequentialQuadratic::hold_integers(Linearisation& limits, const Vector& step) const {
  for (Index axis = step.size() - jacobian_.patch().integers(); axis < step.size(); ++axis) {
    add_limit(limits, Vector::Unit(step.size(), axis), step[axis], true);
  }
}

// The reals make up for the rounding. Where they cannot, it rounds onwards instead.
void SequentialQuadratic::round_integers() {
  // Added to a step, in spacings, so that all but the least moves go on to the next value.
  constexpr double onwards = 0.45;
  const Patch& patch = jacobian_.patch();
  const Vector relaxed = step_.cwiseProduct(units_);
  for (const double bias : {0.0, onwards}) {
    Vector step = relaxed;
    for (Index axis = step.size() - patch.integers(); axis < step.size(); ++axis) {
      step[axis] += std::copysign(bias * patch.spacing(axis), step[axis]);
    }
    step_ = patch.step_to(patch.moved(step)).cwiseQuotient(units_);
    radius_ = std::max(radius_, step_.cwiseAbs().maxCoeff());
    Linearisation limits = limits_for(jacobian_.centre().entries, relaxation_);
    hold_integers(limits, step_);
    const std::optional<Vector> found = minimise_within(limits, gradient_, hessian_);
    step_ = found.value_or(step_);
    if (found) break;
  }
  raise_penalties();
}

// A part of a rounded step is no step, so after a failure it proposes anew in a smaller region.
// Returns false once the integers have come to rest.
Task<bool> SequentialQuadratic::search_lattice() {
  constexpr int most_attempts = 3;
  constexpr double shrinkage = 0.3;
  // The first steps may be short only because the curvature is a guess.
  constexpr int most_rests = 3;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const double length = step_.cwiseAbs().maxCoeff();
    round_integers();
    const bool has_moved = co_await search_line(1);
    if (has_moved) {
      rests_ = taken_.tail(jacobian_.patch().integers()).isZero(0) ? rests_ + 1 : 0;
      co_return rests_ < most_rests;
    }
    radius_ = shrinkage * length;
    if (!(radius_ > 0) || !propose()) break;
  }
  co_return false;
}

// Powell's rule (1978), and then as much as makes the step promise a gain.
void SequentialQuadratic::raise_penalties() {
  // The penalty is exact only above the multipliers, and these are estimates.
  constexpr double safety = 1.5;
  // As parts of f's spread for a constraint's, and of the steepest gain for the step's length.
  constexpr double least_penalty = 0.1;
  constexpr double least_promise = 1e-3;
  const Vector& entries = jacobian_.centre().entries;
  const Vector gained = violations(entries) - violations(entries + normals_.transpose() * step_);
  const double cost = gradient_.dot(step_);
  const Vector exact = safety * multipliers_.cwiseAbs();
  penalties_ = exact.cwiseMax((penalties_ + exact) / 2);
  // Where f is flat the multipliers vanish, and its least bend would hold up the way back.
  if (relaxation_ < 1) {
    penalties_ =
        penalties_.cwiseMax(least_penalty * outputs_.spread() * outputs_.scales().cwiseInverse());
  }
  // Every step towards feasibility must count as a gain.
  const double progress = gained.cwiseQuotient(outputs_.scales()).sum();
  const double shortfall =
      safety * cost + least_promise * gradient_.norm() * step_.norm() - penalties_.dot(gained);
  if (progress > least_clearance && shortfall > 0) {
    penalties_ += shortfall / progress * outputs_.scales().cwiseInverse();
  }
  promise_ = penalties_.dot(gained) - cost;
}

// Bold updates can leave the curvature too ill-conditioned for a step.
bool SequentialQuadratic::propose_or_forget() {
  if (propose()) return true;
  hessian_.resize(0, 0);
  learn_curvature();
  return propose();
}

// By least squares on the limits that the step ends on. It also keeps those that bind.
void SequentialQuadratic::find_multipliers(const Linearisation& limits) {
  const Vector reached = jacobian_.centre().entries + normals_.transpose() * step_;
  const double close = least_angle * step_.norm() + clearances * clearance_;
  Linearisation tight = {.normals = Matrix(units_.size(), 0), .slack = {}, .rows = {}};
  for (Index entry = 0; entry < reached.size(); ++entry) {
    const double length = normals_.col(entry).norm();
    const bool is_plane = entry >= outputs_.inequalities();
    if (length == 0 || (!is_plane && reached[entry] < -close * length - 2 * noise_[entry])) {
      continue;
    }
    for (int side = 0; side < (is_plane ? 2 : 1); ++side) {
      add_limit(tight, (1 - 2 * side) * normals_.col(entry), 0);
      tight.rows.push_back(entry);
    }
  }
  const Linearisation cheap = jacobian_.patch().limits(units_);
  const Index others = limits.slack.size() - 2 * units_.size();
  // The sides of the trust region hold the step, but not the point.
  Index own_bounds = 0;
  for (Index column = 0; column < limits.slack.size(); ++column) {
    const bool is_simulated = column >= cheap.slack.size() && column < others;
    if (!is_simulated && limits.slack[column] - limits.normals.col(column).dot(step_) <= close) {
      add_limit(tight, limits.normals.col(column), 0);
      own_bounds += column >= others ? 1 : 0;
    }
  }
  const Vector pull = gradient_ + hessian_ * step_;
  const Vector weights = nonnegative_least_squares(tight.normals, -pull);
  multipliers_.setZero();
  binding_ = {.normals = cheap.planes,
              .slack = Vector::Constant(cheap.offsets.size(), infinity),
              .rows = {}};
  for (Index column = 0; column < weights.size() - own_bounds; ++column) {
    const bool is_own = column < std::ssize(tight.rows);
    const bool is_plane = is_own && tight.rows[column] >= outputs_.inequalities();
    add_limit(binding_, tight.normals.col(column), is_plane ? infinity : weights[column]);
    if (!is_own) continue;
    const auto normal = normals_.col(tight.rows[column]);
    multipliers_[tight.rows[column]] += weights[column] / normal.dot(tight.normals.col(column));
  }
}

bool SequentialQuadratic::is_negligible(bool is_rough) const {
  // As a part of what the slope would gain over the variables' sizes.
  constexpr double least_gain = 1e-13;
  // Keeping clear of the limits may cost this part. A long step that loses more is no arrival.
  constexpr double most_loss = 1e-3;
  // The factors of a rough judgement, on a gain and on the noise.
  constexpr double rough_gain = 1e3;
  constexpr double rough_noise = 10;
  const double factor = is_rough ? rough_gain : 1;
  const Vector& sizes = jacobian_.patch().sizes();
  const Vector parts = step_.cwiseProduct(units_).cwiseQuotient(sizes);
  const double slope = gradient_.cwiseProduct(sizes).cwiseQuotient(units_).norm();
  const double unclear = (is_rough ? rough_noise : 1) * noise();
  return parts.cwiseAbs().maxCoeff() <= std::sqrt(factor) * evaluator_.xtol ||
         (promise_ <= unclear + factor * least_gain * slope &&
          promise_ >= -unclear - most_loss * slope);
}

// The step again, for constraints that turned out to be curved along it.
Task<Reading> SequentialQuadratic::correct(Reading reading) {
  // A longer correction is no second-order term, unless it only restores the clearance.
  constexpr double longest_part = 0.7;
  constexpr double most_clearances = 1e3;
  const Vector taken = jacobian_.step_to(reading).cwiseQuotient(units_);
  Linearisation limits = limits_for(reading.entries - normals_.transpose() * taken, 1);
  hold_integers(limits, taken);
  const std::optional<Vector> step = minimise_within(limits, gradient_, hessian_);
  if (!step ||
      (*step - taken).norm() > longest_part * taken.norm() + most_clearances * clearance_) {
    co_return Reading();
  }
  co_return co_await jacobian_.evaluate(step->cwiseProduct(units_));
}

void SequentialQuadratic::adapt_radius(bool is_whole) {
  constexpr double growth = 3;
  constexpr double shrinkage = 0.25;
  // The line search does the fine work, so the region only keeps the steps within reason.
  constexpr double least_radius = 0.02;
  constexpr double greatest_radius = 1e3;
  const double length = taken_.cwiseAbs().maxCoeff();
  radius_ = is_whole ? std::max(radius_, std::min(growth * length, greatest_radius))
                     : std::max({2 * length, shrinkage * radius_, least_radius});
}

// Backtracks on the penalty function to Armijo's condition, by safeguarded parabolas.
Task<bool> SequentialQuadratic::search_line(int trials) {
  constexpr double fair_part = 0.05;
  constexpr double least_factor = 0.1;
  constexpr double after_failure = 0.3;
  // A parabola gains half of what its slope promises, and a straight line all of it.
  constexpr double straight_part = 0.75;
  constexpr double tiny_part = 5e-3;
  const double start = merit_of(jacobian_.centre());
  double part = 1;
  // A trial that promises less than the noise could only win by luck.
  for (int attempt = 0; attempt < trials && part * promise_ > noise(); ++attempt) {
    evaluator_.count_step();
    Reading reading = co_await jacobian_.evaluate(part * step_.cwiseProduct(units_));
    for (int correction = 0; correction < 2 && attempt == 0 && relaxation_ == 1; ++correction) {
      // A correction is worth its evaluation if the violation costs a fair part of the gain.
      if (!reading.is_sound() ||
          penalties_.dot(violations(reading.entries)) < fair_part * promise_) {
        break;
      }
      Reading corrected = co_await correct(reading);
      if (!(merit_of(corrected) < merit_of(reading))) break;
      reading = std::move(corrected);
    }
    const double gain = start - merit_of(reading);
    if (gain >= fair_part * part * promise_) {
      taken_ = jacobian_.step_to(reading).cwiseQuotient(units_);
      adapt_radius(part == 1);
      // Over a short step, noise hides from BFGS that the curvature is far too high.
      if (jacobian_.is_noisy() && gain > straight_part * promise_) {
        hessian_ *= evaluator_.tuning.rescaling;
      }
      if (part < tiny_part) ++tiny_steps_;
      jacobian_.move_to(reading);
      co_return true;
    }
    part *= std::isfinite(gain)
                ? std::clamp(part * promise_ / (2 * (part * promise_ - gain)), least_factor, 0.5)
                : after_failure;
  }
  co_return false;
}

Task<bool> SequentialQuadratic::blame_noise() {
  const bool is_suspect = !is_negligible(true) || gradient_.isZero(0) || normals_.isZero(0);
  const bool is_due = evaluator_.noise.needs_reading(jacobian_.centre().reply.value);
  if (!(is_due || (is_suspect && noise_probes_++ == 0 && evaluator_.allows_noise_reading()))) {
    co_return false;
  }
  const bool has_changed = co_await jacobian_.read_noise(!is_negligible(true));
  noise_ = jacobian_.noise();
  if (has_changed) hessian_.resize(0, 0);
  co_return has_changed;
}

Task<bool> SequentialQuadratic::land() {
  constexpr double clearance_growth = 8;
  Reading reading = jacobian_.centre();
  const Vector sizes = jacobian_.matrix().cwiseAbs() * jacobian_.patch().sizes();
  for (int attempt = 0; attempt < most_trials; ++attempt) {
    const Id evaluation = reading.reply.evaluation;
    const double value = evaluator_.judge_near(evaluation, sizes);
    if (outputs_.is_feasible(evaluation)) {
      reading.reply.value = value;
      if (attempt > 0) jacobian_.move_to(reading);
      jacobian_.incumbent().move_to(reading.reply);
      co_return true;
    }
    if (attempt == 0) {
      reading = co_await jacobian_.evaluate(step_.cwiseProduct(units_));
    } else {
      clearance_ *= clearance_growth;
      reading = co_await correct(reading);
    }
    if (!reading.is_sound()) break;
  }
  co_return false;
}

}  // namespace glods::detail
