#include "evaluate/jacobian.hpp"

#include <algorithm>
#include <array>

namespace glods::detail {
namespace {

// No difference is shorter than this many of its variable's last bits.
constexpr double least_difference = 1e3 * epsilon;
// None is longer than this part of the range, so that one side always has room.
constexpr double longest_difference = 0.25;

}  // namespace

Jacobian::Jacobian(Incumbent& incumbent)
    : incumbent_(incumbent),
      evaluator_(incumbent.evaluator()),
      patch_(evaluator_.domain, evaluator_.x(incumbent.reply().evaluation),
             evaluator_.linearity.linear) {}

Reading Jacobian::read(Reply reply) const {
  if (reply.value == infinity) return {};
  return {.reply = reply,
          .value = evaluator_.returned(reply.evaluation),
          .entries = evaluator_.outputs.separated(reply.evaluation)};
}

Task<bool> Jacobian::start(Index integers) {
  // As a part of the variables' sizes: a new point, and yet the same one to any search.
  constexpr double beside = 1e-9;
  patch_ = Patch(evaluator_.domain, Point(patch_.x()), patch_.linear(), integers);
  Reading reading = read(incumbent_.reply());
  for (int attempt = 0; attempt < 2 && !reading.is_sound(); ++attempt) {
    reading = co_await evaluate(
        beside *
        random_direction(patch_.sizes().size(), evaluator_.random).cwiseProduct(patch_.sizes()));
  }
  if (!reading.is_sound()) co_return false;
  move_to(reading);
  // So that all is of its size, even if no measurement ever succeeds.
  const Index size = patch_.sizes().size();
  matrix_ = Matrix::Zero(reading.entries.size(), size);
  weights_ = Matrix::Zero(size, size);
  bends_ = Vector::Zero(reading.entries.size());
  gradient_ = Vector::Zero(size);
  shortening_ = Vector::Ones(size);
  seconds_ = Vector::Zero(size);
  curvatures_ = Vector::Constant(size, infinity);
  choose_differences(difference_step());
  take_given();
  co_return true;
}

Task<Reading> Jacobian::evaluate(Vector step) {
  incumbent_.lane().submit_user_point(patch_.moved(step));
  co_return read(co_await incumbent_.lane().next());
}

void Jacobian::move_to(const Reading& reading) {
  centre_ = reading;
  incumbent_.move_to(reading.reply);
  patch_ = Patch(evaluator_.domain, evaluator_.x(reading.reply.evaluation), patch_.linear(),
                 patch_.integers());
  is_fresh_ = false;
  take_given();
}

bool Jacobian::take_given() {
  const View given = evaluator_.derivatives(centre_.reply.evaluation);
  if (given.empty() || matrix_.size() == 0) return false;
  const Index count = centre_.entries.size();
  const Eigen::Map<const Matrix> gradients(given.data(), std::ssize(patch_.x()), count + 1);
  for (Index number = 0; number < matrix_.cols(); ++number) {
    const Axis& axis = evaluator_.domain.axis(number);
    const auto row = gradients.row(static_cast<Index>(axis.variable()));
    const double factor = axis.slope(patch_.x()[axis.variable()]) / patch_.units()[number];
    matrix_.col(number) = factor * row.head(count);
    gradient_[number] = factor * row[count];
  }
  const Matrix& separation = evaluator_.outputs.separation();
  if (separation.size() > 0) matrix_ = product(separation, matrix_);
  is_fresh_ = true;
  return true;
}

void Jacobian::adopt_linear_axes() {
  const Vector units = patch_.units();
  patch_ = Patch(evaluator_.domain, Point(patch_.x()), evaluator_.linearity.linear);
  const Vector factors = units.cwiseQuotient(patch_.units());
  matrix_ *= factors.asDiagonal();
  weights_ *= factors.asDiagonal();
  gradient_.array() *= factors.array();
  differences_.array() /= factors.array();
}

Vector Jacobian::step_to(const Reading& reading) const {
  return patch_.step_to(evaluator_.x(reading.reply.evaluation));
}

// A variable near zero steps by what changes the outputs as much as the others' steps do.
void Jacobian::choose_differences(double factor) {
  const Vector magnitudes = patch_.magnitudes();
  differences_ = patch_.sizes();
  if (evaluator_.job().has_common_unit) {
    // The size of such a variable is what changes the outputs by this part of their largest term.
    constexpr double part_of_term = 0.03;
    const Vector lengths = matrix_.colwise().norm();
    const double usual =
        std::max(lengths.cwiseProduct(magnitudes).maxCoeff(), centre_.entries.norm());
    for (Index axis = 0; axis < lengths.size(); ++axis) {
      if (lengths[axis] > 0) {
        differences_[axis] = std::min(
            differences_[axis], std::max(magnitudes[axis], part_of_term * usual / lengths[axis]));
      }
    }
  }
  differences_ =
      (factor * differences_.cwiseProduct(shortening_)).cwiseMax(least_difference * magnitudes);
  if (evaluator_.job().has_common_unit) {
    // Beside a huge term, such as an offset, a usual step would change only the last bits.
    constexpr double clear_of_rounding = 1e4;
    constexpr double longest_part = 1e-2;
    const Eigen::ArrayXd wanted =
        clear_of_rounding * rounding() / matrix_.colwise().norm().transpose().array();
    const Eigen::ArrayXd longest = longest_part * patch_.sizes().array();
    differences_ =
        (wanted < infinity).select(differences_.array().max(wanted.min(longest)), differences_);
  }
  if (is_noisy() && !evaluator_.job().has_constraints) {
    // A variable's size is only a guess at its scale, and a column should stand this far clear of
    // the noise.
    constexpr double clearance = 30;
    constexpr double most_lengthening = 10;
    const Vector& scales = evaluator_.outputs.scales();
    const Vector lengths = (scales.cwiseInverse().asDiagonal() * matrix_).colwise().norm();
    const double error = noise().head(scales.size()).cwiseQuotient(scales).norm();
    for (Index axis = 0; axis < lengths.size(); ++axis) {
      if (lengths[axis] == 0) continue;
      differences_[axis] = std::clamp(clearance * error / lengths[axis], differences_[axis],
                                      most_lengthening * differences_[axis]);
    }
  }
  differences_ = differences_.cwiseMin(longest_difference * patch_.units());
  // Any length is exact on a linear axis, and a focus there may have made its unit tiny.
  for (const Index axis : patch_.linear()) {
    const double room = longest_difference * (patch_.upper()[axis] - patch_.lower()[axis]);
    differences_[axis] = std::max(differences_[axis], std::min(factor * magnitudes[axis], room));
  }
  for (Index axis = differences_.size() - patch_.integers(); axis < differences_.size(); ++axis) {
    differences_[axis] = patch_.spacing(axis);
  }
}

// It goes the other way if a limit leaves less room this way, and then returns false.
bool Jacobian::submit_difference(Index axis, double sign) {
  // A step that a limit cuts to this part is still nearly as accurate.
  constexpr double enough_room = 0.7;
  const Vector step = sign * differences_[axis] * Vector::Unit(differences_.size(), axis);
  const Point x = patch_.moved(step);
  const auto reach = [&](const Point& end) { return std::abs(patch_.step_to(end)[axis]); };
  if (reach(x) > enough_room * differences_[axis]) {
    incumbent_.lane().submit_user_point(x);
    return true;
  }
  const Point other = patch_.moved(sign > 0 ? Vector(-step) : Vector::Zero(step.size()));
  const bool turns = reach(other) > reach(x) || sign < 0;
  incumbent_.lane().submit_user_point(turns ? other : x);
  return !turns;
}

Task<bool> Jacobian::measure(bool is_central) {
  // The best central step is the power 2/3 of the best forward one. This errs on the short side.
  constexpr double central_power = 0.75;
  assert(centre_.is_sound());
  const double step = difference_step();
  choose_differences(is_central ? std::min(std::pow(step, central_power), 2 * Noise::longest_step)
                                : step);
  // Only central differences show how the outputs bend.
  if (!is_central && take_given()) {
    evaluator_.count_step();
    pairs_.clear();
    bends_.setZero();
    curvatures_.setConstant(infinity);
    co_return true;
  }
  co_return co_await take_differences(is_central);
}

Task<bool> Jacobian::measure_closely() {
  choose_differences(difference_step());
  return take_differences(true);
}

Task<bool> Jacobian::measure_over(Vector differences) {
  differences_ = std::move(differences);
  return take_differences(true);
}

Task<bool> Jacobian::read_noise(bool is_stuck) {
  if (evaluator_.noise.is_ruled_out()) co_return false;
  const double before = difference_step();
  co_await incumbent_.read_noise(is_stuck);
  const double ratio = difference_step() / before;
  co_return ratio > 2 || ratio < 0.5;
}

double Jacobian::rounding() const {
  const Vector terms = matrix_.colwise().norm().transpose().cwiseProduct(patch_.magnitudes());
  return epsilon * std::max(terms.maxCoeff(), centre_.entries.norm());
}

Task<bool> Jacobian::shorten() {
  // A central difference errs by about the square of its second difference over its first.
  constexpr double most_bend = 1e-3;
  constexpr double wanted_bend = 3e-5;
  constexpr double most_shortening = 1e-4;
  constexpr double clear_of_noise = 100;
  const Vector bent = curvatures_;
  const double error = noise().head(centre_.entries.size()).norm() + rounding();
  const auto is_bent = (bent.array() > most_bend && bent.array() < infinity &&
                        seconds_.array() > clear_of_noise * error)
                           .eval();
  if (is_noisy() || !is_bent.any()) co_return true;
  shortening_.array() *= is_bent.select((wanted_bend / bent.array()).max(most_shortening), 1);
  co_return co_await measure(true);
}

Task<bool> Jacobian::take_differences(bool is_central) {
  evaluator_.count_step();
  is_fresh_ = false;
  const Index size = differences_.size();
  std::vector<Reading> forward(size);
  std::vector<Reading> backward(size, centre_);
  for (Index axis = 0; axis < size; ++axis) {
    const bool is_ahead = submit_difference(axis, 1);
    if (is_central) submit_difference(axis, is_ahead ? -1 : 0);
  }
  for (Index axis = 0; axis < size; ++axis) {
    forward[axis] = read(co_await incumbent_.lane().next());
    if (is_central) backward[axis] = read(co_await incumbent_.lane().next());
  }
  for (Index axis = 0; axis < size; ++axis) {
    if (!backward[axis].is_sound() || !forward[axis].is_sound()) backward[axis] = centre_;
    // A failure may be a wall on one side, or mere chance. So new points take turns on both sides.
    constexpr std::array retries = {-0.9, 0.8, -0.7, 0.6};
    for (const double part : retries) {
      const double room = part > 0 ? patch_.upper()[axis] : -patch_.lower()[axis];
      if (forward[axis].is_sound() || room < differences_[axis] / 2) continue;
      forward[axis] = co_await evaluate(part * differences_[axis] * Vector::Unit(size, axis));
    }
    if (!forward[axis].is_sound()) co_return false;
  }
  co_return solve(forward, backward);
}

bool Jacobian::solve(const std::vector<Reading>& forward, const std::vector<Reading>& backward) {
  const Index size = differences_.size();
  Matrix steps(size, size);
  Matrix changes(centre_.entries.size(), size);
  Vector rises(size);
  pairs_.clear();
  bends_ = Vector::Zero(centre_.entries.size());
  for (Index axis = 0; axis < size; ++axis) {
    steps.col(axis) =
        (step_to(forward[axis]) - step_to(backward[axis])).cwiseQuotient(differences_);
    changes.col(axis) = forward[axis].entries - backward[axis].entries;
    rises[axis] = forward[axis].value - backward[axis].value;
    curvatures_[axis] = infinity;
    // Unless a limit has bent or shortened one of the two steps.
    constexpr double misplacement = 1e-6;
    if (std::abs(steps(axis, axis) - 2) < misplacement &&
        steps.col(axis).lpNorm<1>() < 2 + misplacement) {
      const Vector second = forward[axis].entries + backward[axis].entries - 2 * centre_.entries;
      bends_ += second.cwiseAbs() * square(patch_.sizes()[axis] / differences_[axis]);
      seconds_[axis] = second.norm();
      curvatures_[axis] = seconds_[axis] / (changes.col(axis).norm() + tiny);
    }
    pairs_.emplace_back(forward[axis].reply.evaluation, backward[axis].reply.evaluation);
    // A sum of squares rises by the square of the change too, which is no part of its slope.
    if (evaluator_.outputs.are_sketched()) {
      rises[axis] -= (forward[axis].entries - centre_.entries).squaredNorm() -
                     (backward[axis].entries - centre_.entries).squaredNorm();
    }
  }
  if (evaluator_.domain.constrained()) {
    // The cheap constraints bend the steps, and equalities leave some directions unexplored.
    // Those are the ones in which the steps span less than a hundredth of their length.
    constexpr double unexplored = 1e-4;
    const Spectrum spectrum = spectrum_of(product(steps, steps.transpose()));
    const Vector inverses =
        (spectrum.values.array() > unexplored).select(spectrum.values.cwiseInverse(), 0);
    weights_ = product(product(steps.transpose(), spectrum.vectors) * inverses.asDiagonal(),
                       spectrum.vectors.transpose()) *
               differences_.cwiseInverse().asDiagonal();
  } else {
    weights_ = Vector(steps.diagonal().cwiseProduct(differences_).cwiseInverse()).asDiagonal();
  }
  Matrix matrix = product(changes, weights_);
  Vector gradient = weights_.transpose() * rises;
  if (!matrix.allFinite() || !gradient.allFinite()) return false;
  matrix_ = std::move(matrix);
  gradient_ = std::move(gradient);
  is_fresh_ = true;
  take_given();
  return true;
}

Matrix Jacobian::whole() const {
  if (!evaluator_.outputs.are_sketched() || pairs_.empty()) return matrix_;
  Matrix changes(evaluator_.outputs.length(), pairs_.size());
  for (Index axis = 0; axis < changes.cols(); ++axis) {
    const View forward = evaluator_.outputs.whole(pairs_[axis].first);
    const View backward = evaluator_.outputs.whole(pairs_[axis].second);
    if (forward.empty() || backward.empty()) return matrix_;
    changes.col(axis) = as_vector(forward) - as_vector(backward);
  }
  return product(changes, weights_);
}

Matrix Jacobian::level_slopes() const {
  Matrix changes(evaluator_.outputs.levels(centre_.reply.evaluation).size(), pairs_.size());
  for (Index axis = 0; axis < changes.cols(); ++axis) {
    const View forward = evaluator_.outputs.levels(pairs_[axis].first);
    const View backward = evaluator_.outputs.levels(pairs_[axis].second);
    if (changes.rows() == 0 || forward.empty() || backward.empty()) return {};
    changes.col(axis) = as_vector(forward).cwiseQuotient(as_vector(backward)).array().log();
  }
  return pairs_.empty() ? Matrix() : product(changes, weights_);
}

void Jacobian::update(const Reading& reading) {
  if (is_given()) return;
  const Vector step = step_to(reading);
  const Vector direction = step.cwiseQuotient(patch_.units().cwiseAbs2());
  const Vector error = (reading.entries - centre_.entries - matrix_ * step) / direction.dot(step);
  if (error.allFinite()) add_product(matrix_, error, direction);
}

Vector Jacobian::landing_of(const Vector& step) const {
  Vector landing(incumbent_.point().size());
  evaluator_.domain.to_working(patch_.moved(step), writable(landing));
  return landing;
}

}  // namespace glods::detail
