#include "methods/steps/levenberg_marquardt.hpp"

#include <algorithm>

#include "math/damped_least_squares.hpp"
#include "methods/steps/linear_axes.hpp"

namespace glods::detail {

LevenbergMarquardt::Setup LevenbergMarquardt::draw_for_root(const Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const Tuning& tuning = evaluator.tuning;
  const double caution =
      incumbent.is_guess ? 1 : evaluator.random.log_uniform(1, tuning.fit_caution);
  return {.seeks_root = true, .radius = tuning.fit_radius * evaluator.domain.core() / caution};
}

LevenbergMarquardt::Setup LevenbergMarquardt::draw_for_fit(const Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  const double radius = draw_for_root(incumbent).radius;
  const bool is_plain =
      incumbent.is_guess || evaluator.random.uniform() < evaluator.tuning.plain_fits;
  return {.seeks_root = false,
          .radius = radius,
          .linear_reach = is_plain ? 1 : evaluator.tuning.linear_reach};
}

LevenbergMarquardt::LevenbergMarquardt(Jacobian& jacobian, Setup setup)
    : evaluator_(jacobian.incumbent().evaluator()),
      jacobian_(jacobian),
      seeks_root_(setup.seeks_root),
      linear_reach_(setup.linear_reach),
      radius_(setup.radius),
      needs_measuring_(!jacobian.is_fresh()) {
  assert(jacobian.centre().is_sound() && setup.radius > 0);
}

void LevenbergMarquardt::restart() {
  // The failures that ended it have shrunk the radius to nothing.
  radius_ = std::max(radius_, Accuracy::usual_vicinity);
  needs_measuring_ = !jacobian_.is_fresh();
  failures_ = 0;
  sums_.clear();
}

double LevenbergMarquardt::sum_of(const Reading& reading) const {
  if (!reading.is_sound()) return infinity;
  return evaluator_.outputs.are_sketched() ? reading.value
                                           : reading.entries.cwiseProduct(weights_).squaredNorm();
}

double LevenbergMarquardt::margin() const {
  // Residuals are differences of larger numbers, so their sum has a few digits less than a double.
  constexpr double rounding = 1e-13;
  const double sum = sum_of(jacobian_.centre());
  const Vector noise = jacobian_.noise().head(weights_.size()).cwiseProduct(weights_);
  const double scatter =
      2 * noise.cwiseProduct(weights_).cwiseProduct(jacobian_.centre().entries).norm() +
      noise.squaredNorm() / std::sqrt(static_cast<double>(noise.size()));
  return jacobian_.incumbent().least_margin() +
         std::max(rounding * sum + scatter, seeks_root_ || !evaluator_.noise.is_given()
                                                ? 0
                                                : evaluator_.noise.deviation(sum));
}

// What a negligible step does to each equation.
Vector LevenbergMarquardt::rounding_reach() const {
  constexpr double last_bits = 4 * epsilon;
  const Patch& patch = jacobian_.patch();
  const Vector lengths = negligible_step * patch.sizes() + last_bits * patch.magnitudes();
  // At a double root the slope is zero, and differences resolve no more than their own length.
  constexpr double squared_difference = 1e-14;
  return jacobian_.matrix().cwiseAbs() * lengths + squared_difference * jacobian_.bends();
}

bool LevenbergMarquardt::is_at_root() const { return is_at_root(jacobian_.noise()); }

bool LevenbergMarquardt::is_at_root(const Vector& measured) const {
  if (!seeks_root_) return false;
  const Vector& entries = jacobian_.centre().entries;
  const Vector noise =
      measured.head(entries.size())
          .cwiseMax(evaluator_.noise.is_given() ? evaluator_.noise.deviation(0) : 0);
  return (entries.cwiseAbs().array() <= (rounding_reach() + Noise::significance * noise).array())
      .all();
}

// The scales of equations come from all over the box, and may be far off where f grows steeply.
void LevenbergMarquardt::weigh() {
  // Within this factor the weights stay, since each change makes the search minimise another sum.
  constexpr double widest_ratio = 30;
  if (weights_.size() == 0) weights_ = evaluator_.outputs.scales().cwiseInverse();
  if (!seeks_root_ || evaluator_.outputs.are_sketched()) return;
  const double before = sum_of(jacobian_.centre());
  const Vector sizes =
      (jacobian_.matrix() * jacobian_.patch().units().asDiagonal()).rowwise().norm() +
      jacobian_.centre().entries.cwiseAbs();
  const Vector local = sizes.cwiseProduct(weights_);
  for (Index row = 0; row < sizes.size(); ++row) {
    const double ratio = local.maxCoeff() / local[row];
    if (ratio > widest_ratio && ratio < 1 / square(epsilon)) weights_[row] *= ratio / widest_ratio;
  }
  weighed_at_ = sum_of(jacobian_.centre());
  for (double& sum : sums_) sum *= weighed_at_ / before;
}

// The noise of one equation may hide what is left of another. Returns whether that is new.
bool LevenbergMarquardt::weigh_by_noise() {
  constexpr double near_noise = 100;
  const Vector noise = jacobian_.noise().head(weights_.size());
  const bool is_near =
      sum_of(jacobian_.centre()) < near_noise * noise.cwiseProduct(weights_).squaredNorm();
  if (!seeks_root_ || !is_near || is_at_root() || is_weighed_by_noise_) return false;
  weights_ = (noise + rounding_reach()).cwiseInverse();
  is_weighed_by_noise_ = true;
  restart();
  return true;
}

double LevenbergMarquardt::predicted_gain(const Vector& step) const {
  const Vector scaled = step.cwiseQuotient(units_);
  return -2 * gradient_.dot(scaled) - (scaled_ * scaled).squaredNorm();
}

// A range may be far too wide for its parameter. Then the others could not move in a region small
// enough for that one, so its unit shrinks to what changes the residuals about as the others do.
void LevenbergMarquardt::choose_units() {
  const Patch& patch = jacobian_.patch();
  units_ = patch.units();
  if (seeks_root_) return;
  const Vector lengths = jacobian_.matrix().colwise().norm();
  const double usual = std::max(lengths.cwiseProduct(patch.magnitudes()).maxCoeff(),
                                jacobian_.centre().entries.norm());
  for (Index axis = 0; axis < units_.size(); ++axis) {
    const double unit = evaluator_.tuning.fit_reach * usual / lengths[axis];
    if (unit > 0 && unit < units_[axis]) units_[axis] = unit;
  }
  // The model is exact along the linear axes, so the trust region hardly limits them.
  for (const Index axis : patch.linear()) units_[axis] *= linear_reach_;
}

void LevenbergMarquardt::propose() {
  const Patch& patch = jacobian_.patch();
  choose_units();
  const Vector& units = units_;
  scaled_ = weights_.asDiagonal() * jacobian_.matrix() * units.asDiagonal();
  gradient_ = evaluator_.outputs.are_sketched()
                  ? Vector(jacobian_.gradient().cwiseProduct(units) / 2)
                  : Vector(scaled_.transpose() * jacobian_.centre().entries.cwiseProduct(weights_));
  for (Index axis = 0; axis < units.size() && !evaluator_.domain.constrained(); ++axis) {
    if ((gradient_[axis] > 0 ? patch.lower() : patch.upper())[axis] != 0) continue;
    scaled_.col(axis).setZero();
    gradient_[axis] = 0;
  }
  DampedLeastSquares model(scaled_, jacobian_.centre().entries.cwiseProduct(weights_));
  if (evaluator_.outputs.are_sketched()) model.set_gradient(gradient_);

  // Linear axes move so far that their bounds decide how long the step is. Otherwise the
  // inequalities are met afterwards, which is cheaper.
  const Linearisation limits = patch.limits(units);
  Linearisation first = limits;
  if (patch.linear().empty()) {
    first.normals.resize(units.size(), 0);
    first.slack.resize(0);
  }
  // A free step of more radii than this would have no digits left on its way back to a constraint.
  constexpr double most_radii = 1e9;
  const double least =
      evaluator_.domain.constrained() ? gradient_.norm() / radius_ / most_radii : 0;
  DampedLeastSquares::Solution solution = model.solve(radius_, first, least);
  const Vector room = limits.slack - limits.normals.transpose() * solution.step;
  if (patch.linear().empty() && !solution.step.isZero(0) && (room.array() < 0).any()) {
    const std::optional<Vector> found = model.step(solution.damping, limits);
    if (found && found->norm() <= 2 * radius_) solution.step = *found;
  }
  damping_ = solution.damping;
  is_damped_ = solution.is_damped;
  step_ = solution.step.cwiseProduct(units).cwiseMax(patch.lower()).cwiseMin(patch.upper());
  promise_ = predicted_gain(step_) / sum_of(jacobian_.centre());
}

bool LevenbergMarquardt::is_negligible() const {
  // A root is one only to rounding, and its last digits cost a step or two.
  constexpr double negligible_root_step = 1e-13;
  // Near zero a variable has no size, and a part of its difference stands in.
  constexpr double negligible_difference = 1e-9;
  // Such a gain is a millionth of a standard error, times the root of the number of residuals.
  constexpr double least_promise = 1e-12;
  // The steps to come add up to more than the next one.
  constexpr double allowed_part = 0.25;
  const Patch& patch = jacobian_.patch();
  Vector finest = (seeks_root_ ? negligible_root_step : negligible_step) *
                      patch.magnitudes().cwiseMin(patch.sizes()) +
                  negligible_difference * jacobian_.differences() + epsilon * patch.magnitudes();
  if (!seeks_root_ && !is_damped_) {
    finest = finest.cwiseMax(allowed_part * jacobian_.incumbent().accuracy().allowance() *
                             patch.units());
  }
  return !(promise_ > least_promise + margin() / sum_of(jacobian_.centre())) ||
         (step_.cwiseAbs().array() <= finest.array()).all();
}

double LevenbergMarquardt::gain_over(std::size_t jacobians) const {
  return sums_.size() > jacobians ? sums_[sums_.size() - 1 - jacobians] - sums_.back() : infinity;
}

double LevenbergMarquardt::reach() const {
  if (seeks_root_ || !jacobian_.is_fresh()) return -infinity;
  const Tuning& tuning = evaluator_.tuning;
  const double sum = sum_of(jacobian_.centre());
  // The last digits of a fit can wait. So can one that is slow, even if it is the best.
  constexpr double last_digits = 1e-6;
  if (gain_over(window) < tuning.fit_stagnation * sum || (!is_damped_ && promise_ < last_digits)) {
    return infinity;
  }
  const double by_history = std::pow(sum / (sum + gain_over(2)), tuning.hope);
  // A fit that only ties with the cutoff is no more worth its last digits than a higher one.
  const double by_model = is_damped_ ? 0 : tie - tuning.hope * promise_;
  return sum * std::max(by_history, by_model);
}

double LevenbergMarquardt::utmost() const {
  if (!jacobian_.is_fresh()) return -infinity;
  if (seeks_root_) {
    // Where the equations cannot be met, the damped steps promise ever less. The nearest miss goes
    // on, and so does one that noise may explain.
    constexpr double near_miss = 1e-5;
    constexpr double best_luck = 0.1;
    const double value = jacobian_.centre().value;
    const bool has_slowed =
        is_damped_ && !was_exact_ && sums_.size() >= 2 && promise_ < evaluator_.tuning.root_promise;
    return has_slowed && value > near_miss ? best_luck * value : -infinity;
  }
  // A fit is not given up before this many Jacobians, nor while so many more such spells would do.
  constexpr std::size_t spell = 30;
  constexpr double most_spells = 100;
  const double sum = sum_of(jacobian_.centre());
  return std::min(sum / tie, sum - most_spells * gain_over(spell));
}

LevenbergMarquardt::Stop LevenbergMarquardt::verdict() const {
  if (is_at_root()) return Stop::root;
  return is_damped_ && failures_ > 0 ? Stop::stalled : Stop::stationary;
}

Task<std::optional<LevenbergMarquardt::Stop>> LevenbergMarquardt::measure() {
  // Once the residuals have fallen a hundredfold, the equations may have other scales.
  constexpr double outdated = 1e-4;
  // Slower gains mostly come from noise that has not been read, which the check then looks for.
  constexpr double least_gain = 1e-5;
  const bool is_measured = co_await jacobian_.measure();
  if (weights_.size() == 0 ||
      (!is_weighed_by_noise_ && sum_of(jacobian_.centre()) < outdated * weighed_at_)) {
    weigh();
  }
  if (!is_measured) co_return is_at_root() ? Stop::root : Stop::stalled;
  if (is_at_root()) co_return Stop::root;
  sums_.push_back(sum_of(jacobian_.centre()));
  if (seeks_root_ && gain_over(2) < evaluator_.tuning.root_hope * sums_.back()) {
    co_return Stop::hopeless;
  }
  if (!seeks_root_ && gain_over(window) < least_gain * sums_.back()) co_return Stop::stalled;
  // The test costs as much as a Jacobian, so a fit that arrives at once is spared it.
  if (!seeks_root_ && sums_.size() >= 2) co_await find_linear_axes(jacobian_);
  co_return std::nullopt;
}

Step LevenbergMarquardt::arrival(Stop stop) {
  stop_ = stop;
  return {.ending = Ending::arrived};
}

// It reports after proposing, so that a search which aims at a known row is spared the last steps.
Task<Step> LevenbergMarquardt::step() {
  // By then the radius has shrunk to the length of a difference.
  constexpr int most_failures = 12;
  if (std::exchange(has_proposal_, false)) {
    if (!is_negligible() && failures_ < most_failures && (jacobian_.is_fresh() || !is_at_root())) {
      co_await try_step();
    } else if (!jacobian_.is_fresh()) {
      needs_measuring_ = true;
    } else if (!weigh_by_noise()) {
      co_return arrival(verdict());
    }
  }
  if (std::exchange(needs_measuring_, false)) {
    const std::optional<Stop> stop = co_await measure();
    if (stop) co_return arrival(*stop);
  }
  if (weights_.size() == 0) weigh();
  propose();
  has_proposal_ = true;
  const bool is_sure = was_exact_ && !is_damped_;
  co_return Step{.reach = reach(),
                 .utmost = utmost(),
                 .aim = is_sure ? jacobian_.landing_of(step_) : Vector()};
}

// The same model, applied to what the step's end did not match. Not sound if it promises little.
Task<Reading> LevenbergMarquardt::bend(const Reading& reading, double length) {
  const double sum = sum_of(jacobian_.centre());
  const double predicted = promise_ * sum;
  const Vector taken = jacobian_.step_to(reading);
  const Vector surprise = reading.entries - jacobian_.centre().entries - jacobian_.matrix() * taken;
  const Vector correction =
      DampedLeastSquares(scaled_, surprise.cwiseProduct(weights_)).step(damping_);
  const double hoped =
      (reading.entries.cwiseProduct(weights_) + scaled_ * correction).squaredNorm();
  // A longer correction is no second-order term.
  constexpr double longest_correction = 0.75;
  const bool is_promising = correction.norm() < longest_correction * length &&
                            std::min(sum, sum_of(reading)) - hoped > poor_ratio * predicted;
  if (!is_promising) co_return Reading{};
  co_return co_await jacobian_.evaluate(taken + correction.cwiseProduct(units_));
}

// Moré's rule, with fixed factors in the place of his interpolation.
void LevenbergMarquardt::adapt_radius(double ratio, double length) {
  // One factor of a quarter for all failures costs polynomial systems about a tenth more.
  constexpr double after_mild_failure = 0.4;
  constexpr double after_bad_failure = 0.2;
  constexpr double bad_ratio = -10;
  if (ratio > good_ratio) {
    radius_ = std::max(radius_, std::min(2 * length, 1.0));
  } else if (ratio > 0) {
    if (ratio <= poor_ratio) radius_ = length / 2;
  } else {
    const bool is_mild = failures_ == 0 && ratio > bad_ratio;
    radius_ = length * (is_mild ? after_mild_failure : after_bad_failure);
  }
}

Task<> LevenbergMarquardt::try_step() {
  evaluator_.count_step();
  const double sum = sum_of(jacobian_.centre());
  const double predicted = promise_ * sum;
  const double length = step_.cwiseQuotient(units_).norm();
  const bool was_fresh = jacobian_.is_fresh();
  Reading reading = co_await jacobian_.evaluate(step_);
  Matrix columns;
  // In a curved valley the step leaves the floor, and a second one gets back onto it.
  if (was_fresh && reading.is_sound() && sum - sum_of(reading) < 0.5 * predicted) {
    Projection second;
    if (jacobian_.patch().linear().empty()) {
      second.reading = co_await bend(reading, length);
    } else {
      second = co_await solve_linear_axes(jacobian_, reading, std::min(sum, sum_of(reading)));
    }
    if (sum_of(second.reading) < sum_of(reading)) {
      reading = std::move(second.reading);
      columns = std::move(second.columns);
    }
  }
  const double ratio = (sum - sum_of(reading)) / predicted;
  was_exact_ = ratio > good_ratio;
  // An updated Jacobian is a likelier cause of a poor step than the radius is.
  if (was_fresh || was_exact_) adapt_radius(ratio, length);
  // Near the end of a fit, an updated Jacobian only polishes its own errors.
  constexpr double near_end = 1e-4;
  const bool is_stale = !was_fresh && !seeks_root_ && promise_ < near_end;
  needs_measuring_ = ratio > 0 ? ratio < evaluator_.tuning.secant_ratio || is_stale ||
                                     evaluator_.outputs.are_sketched()
                               : !was_fresh;
  failures_ = ratio > 0 ? 0 : failures_ + 1;
  if (!(ratio > 0)) co_return;
  jacobian_.update(reading);
  if (columns.size() > 0) jacobian_.set_columns(jacobian_.patch().linear(), columns);
  jacobian_.move_to(reading);
}

}  // namespace glods::detail
