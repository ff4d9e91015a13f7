// A difference table shows irregular values, as in Moré and Wild, "Estimating Computational Noise"
// (2011). Ripples look the same from afar, so it also makes sure that f jumps: random errors,
// rounding and an adaptive solver's switches all do, and ripples do not.
#include "evaluate/noise_reader.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/patch.hpp"
#include "math/scatter.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A line has the first number of points. Coarse noise, whose size matters more, gets the second.
constexpr Index first_points = 10;
constexpr Index all_points = 26;
// The line of a number begins with four points to a stencil, and grows while rounding keeps it
// level.
constexpr double first_spacing = 0.25;
constexpr double widest_spacing = 5e-3;
constexpr double spacing_growth = 8;
// Below this part of f's change along the line, noise leaves the usual stencil usable, and below
// that part it is only the error of the table itself.
constexpr double coarse_part = 3e-4;
constexpr double negligible_part = 1e-9;
// Beyond this many times the usual step, differences of a vector have lost most of their digits.
constexpr double coarse_steps = 30;
// A second difference of this part of the first is no curvature, over so short a step.
constexpr double rough_part = 1e-2;

// The median size of a standard normal number.
constexpr double normal_median = 0.6745;

Vector differences_of(Vector table, int order) {
  assert(table.size() > order);
  for (; order > 0; --order) {
    table = (table.tail(table.size() - 1) - table.head(table.size() - 1)).eval();
  }
  return table;
}

// The deviation of independent errors that have these differences. It goes by their median, so one
// kink or step does not move it.
double deviation_behind(const Vector& differences, int order) {
  // The sum of the squared binomial coefficients.
  double weight = 1;
  for (int factor = 1; factor <= order; ++factor) weight *= 2.0 * (2 * factor - 1) / factor;
  const Vector sizes = differences.cwiseAbs();
  std::vector<double> sorted(sizes.begin(), sizes.end());
  std::ranges::sort(sorted);
  return sorted[(sorted.size() - 1) / 2] / (normal_median * std::sqrt(weight));
}

// The scatter about a cubic. Zero unless the differences change sign as those of noise do.
double robust_scatter(const Vector& values) {
  constexpr int order = 4;
  const Vector table = differences_of(values, order);
  const Index pairs = table.size() - 1;
  const Index turns = ((table.head(pairs).array() > 0) != (table.tail(pairs).array() > 0)).count();
  return turns < 2 ? 0 : deviation_behind(table, order);
}

// A table of the outputs along a line: a row for each entry of a vector, and one for the value. A
// vector's line is laid in natural coordinates, as its differences are.
class NoiseProbe {
 public:
  NoiseProbe(const Evaluator& evaluator, Reply centre, Accuracy accuracy)
      : evaluator_(evaluator),
        outputs_(evaluator.outputs),
        start_(evaluator.point(centre.evaluation)),
        level_(std::abs(centre.value)),
        length_(std::ssize(outputs_.entries(centre.evaluation))),
        centre_(outputs_of(centre)),
        spacing_(length_ > 0 ? Noise::exact_step : first_spacing * accuracy.stencil()) {
    assert(evaluator.domain.real_dimension() > 0);
    if (length_ > 0) patch_.emplace(evaluator.domain, evaluator.x(centre.evaluation));
    choose_direction();
  }

  // A model that rounds some of its inputs is smooth on each stair, and a search ends at the edge
  // of one. Only a line that crosses several shows them for noise.
  Task<Noise::Reading> run(bool looks_far) {
    // What a longer line shows must be no mere growth of the noise with f.
    constexpr double least_excess = 1e3;
    Noise::Reading reading = co_await read_line();
    if (reading.is_coarse || table_.cols() < first_points) co_return reading;
    const double least = least_excess * reading.deviation;
    if (!looks_far && reading.deviation <= negligible_part * level_ + tiny) {
      looks_far = co_await is_beside_jump();
    }
    const double widest = widest_for_stairs();
    is_far_ = true;
    while (looks_far && (spacing_ *= spacing_growth) <= widest) {
      Noise::Reading wider = co_await read_line();
      wider.has_stairs = true;
      if (wider.is_coarse && wider.deviation > least) co_return wider;
    }
    co_return reading;
  }

  Task<bool> is_rough() {
    const bool is_whole = co_await extend(2);
    if (!is_whole) co_return false;
    const Vector first = table_.col(1) - centre_;
    const Vector second = first - 2 * (table_.col(0) - centre_);
    if (is_level(table_.col(1))) co_return true;
    if (evaluator_.job().has_constraints) {
      co_return (second.array().abs() > rough_part * first.array().abs()).any();
    }
    co_return (scaled(second).norm() > rough_part * scaled(first).norm());
  }

  [[nodiscard]] bool has_met_ties() const { return has_met_ties_; }

 private:
  // The line may be as long as the variables are large, but only a small part of the box.
  [[nodiscard]] double widest_for_stairs() const {
    constexpr double part_of_size = 1.0 / first_points;
    Point x(evaluator_.domain.user_dimension());
    evaluator_.domain.to_user(view(start_), x);
    const Patch patch(evaluator_.domain, x);
    const double size = patch.sizes().cwiseQuotient(patch.units()).maxCoeff();
    return std::min(widest_spacing, part_of_size * size) / (patch_ ? size : 1);
  }

  Task<Noise::Reading> read_line() {
    Noise::Reading reading = {.level = level_, .deviation = 0, .is_coarse = false};
    const bool has_line = co_await lay_line();
    if (has_line && length_ > 0) co_await read_vector(reading);
    if (has_line && length_ == 0) co_await read_number(reading);
    co_return reading;
  }

  // Whether an output changes about as much over one spacing as over many, on either side.
  Task<bool> is_beside_jump() {
    constexpr double least_part = 0.7;
    constexpr double clear_of_rounding = 1e3;
    for (const double sign : {1.0, -1.0}) {
      const Vector near = co_await outputs_at(2 * sign);
      const Vector far = co_await outputs_at(sign * first_points);
      const Eigen::ArrayXd change = (near - centre_).cwiseAbs();
      const bool jumps = (change > least_part * (far - centre_).array().abs() &&
                          change > clear_of_rounding * Noise::rounding(1) * centre_.array().abs())
                             .any();
      if (jumps && near.allFinite()) co_return true;
    }
    co_return false;
  }

  [[nodiscard]] Vector outputs_of(Reply reply) const {
    Vector outputs = Vector::Constant(length_ + 1, length_ > 0 ? infinity : reply.value);
    if (length_ > 0 && reply.value < infinity) {
      outputs << outputs_.separated(reply.evaluation), evaluator_.returned(reply.evaluation);
    }
    return outputs;
  }

  [[nodiscard]] Vector scaled(const Vector& outputs) const {
    return outputs.head(length_).cwiseQuotient(outputs_.scales());
  }

  // Residuals and equations are of one kind, and are judged together.
  [[nodiscard]] bool is_level(const Vector& outputs) const {
    const Index ties = (outputs.array() == centre_.array()).count();
    return ties > (evaluator_.job().has_constraints ? 0 : length_ / 2);
  }

  // Away from the faces, and if it can also from the constraints.
  void choose_direction() {
    // It turns inwards where it starts this close to a face.
    constexpr double near_face = 0.15;
    constexpr int most_attempts = 30;
    const auto reals = static_cast<Index>(evaluator_.domain.real_dimension());
    direction_ = Vector::Zero(start_.size());
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      direction_.head(reals) = random_direction(reals, evaluator_.random);
      for (Index axis = 0; axis < reals; ++axis) {
        if (std::abs(start_[axis] - 0.5) > 0.5 - near_face) {
          direction_[axis] = std::copysign(direction_[axis], 0.5 - start_[axis]);
        }
      }
      if (evaluator_.domain.has_equalities() ||
          is_feasible(evaluator_.domain, start_ + all_points * spacing_ * direction_)) {
        return;
      }
    }
  }

  // `place` counts spacings from the centre.
  void submit(double place) {
    if (patch_) {
      const Vector step = place * spacing_ * direction_.head(patch_->sizes().size());
      evaluator_.lane.submit_user_point(patch_->moved(step.cwiseProduct(patch_->sizes())));
      return;
    }
    Vector point = start_ + place * spacing_ * direction_;
    evaluator_.domain.snap(writable(point));
    evaluator_.lane.submit(view(point));
  }

  Task<Vector> outputs_at(double place) {
    submit(place);
    co_return outputs_of(co_await evaluator_.lane.next());
  }

  Task<double> value_at(Index row, double place) {
    const Vector outputs = co_await outputs_at(place);
    co_return outputs[row];
  }

  // Rounded values are level from close up, so the line grows until they change. One stair tells
  // the rounding of an entry, but on a number it may be a true jump, so most values must differ.
  Task<bool> lay_line() {
    const double widest = std::max(widest_spacing, widest_for_stairs());
    for (; spacing_ <= widest; spacing_ *= spacing_growth) {
      const Vector last = co_await outputs_at(first_points);
      has_met_ties_ = has_met_ties_ || (length_ == 0 && is_level(last));
      if (is_level(last) && spacing_ * spacing_growth <= widest) continue;
      table_.resize(0, 0);
      const bool is_whole = co_await extend(first_points);
      if (!is_whole || length_ > 0) co_return is_whole;
      const auto ties =
          (table_.leftCols(first_points - 1).array() == table_.rightCols(first_points - 1).array())
              .count();
      has_met_ties_ = has_met_ties_ || ties > 0;
      if (ties <= first_points / 2) co_return true;
    }
    co_return false;
  }

  // A lone failure takes its neighbours' mean. Returns false if there are others.
  Task<bool> extend(Index count) {
    const Index first = table_.cols();
    table_.conservativeResize(length_ + 1, count);
    for (Index index = first; index < count; ++index) submit(static_cast<double>(index + 1));
    for (Index index = first; index < count; ++index) {
      const Reply reply = co_await evaluator_.lane.next();
      table_.col(index) = outputs_of(reply);
    }
    for (Index index = 1; index + 1 < count; ++index) {
      if (table_(0, index) == infinity) {
        table_.col(index) = (table_.col(index - 1) + table_.col(index + 1)) / 2;
      }
    }
    co_return table_.allFinite();
  }

  [[nodiscard]] double range_of(Index row) const {
    return table_.row(row).maxCoeff() - table_.row(row).minCoeff();
  }

  [[nodiscard]] bool is_negligible(Index row, double deviation) const {
    return deviation <= negligible_part * range_of(row) + Noise::rounding(centre_[row]);
  }

  [[nodiscard]] Vector scatters() const {
    return scatter_about_cubic(Vector::LinSpaced(table_.cols(), -1, 1), table_);
  }

  Task<> read_number(Noise::Reading& reading) {
    double deviation = robust_scatter(table_.row(0));
    if (is_negligible(0, deviation)) co_return;
    const bool jumps = co_await has_jump(0, deviation);
    if (!jumps) co_return;
    reading.is_coarse = deviation > coarse_part * range_of(0);
    if (reading.is_coarse) {
      const bool is_whole = co_await extend(all_points);
      if (is_whole) {
        deviation = std::min(scatters()[0], 2 * std::max(deviation, robust_scatter(table_.row(0))));
      }
    }
    reading.deviation = deviation;
  }

  // `keeps_least` is for outputs that are known to be noisy.
  [[nodiscard]] Vector table_deviations(bool keeps_least = false) const {
    // The median of so few differences may well be this many times too small.
    constexpr double most_underrating = 4;
    // The variance of a uniform error, over the square of its range.
    constexpr double uniform_variance = 1.0 / 12;
    Vector deviations = scatters();
    for (Index row = 0; row <= length_; ++row) {
      // One jump in the line is no noise. Errors of rounding are spread evenly over a stair.
      const double stair = stair_of(table_.row(row));
      double& deviation = deviations[row];
      deviation = std::min(deviation, most_underrating * robust_scatter(table_.row(row)));
      if (stair < infinity && !is_far_) {
        deviation = std::max(deviation, stair * std::sqrt(uniform_variance));
      }
      if (!keeps_least && is_negligible(row, deviation)) deviation = 0;
    }
    return deviations;
  }

  // Each over its usual size. A sum is no output of its own.
  [[nodiscard]] Vector parts_of(const Vector& deviations) const {
    Vector parts(length_ + 1);
    parts << scaled(deviations),
        evaluator_.job().has_constraints ? deviations[length_] / outputs_.spread() : 0;
    return parts;
  }

  // The step that balances noise against curvature is the root of the noise.
  [[nodiscard]] double step_for(const Vector& deviations) const {
    const Vector parts = parts_of(deviations);
    const double relative =
        evaluator_.job().has_constraints ? parts.maxCoeff() : parts.norm() / outputs_.spread();
    return std::clamp(2 * std::sqrt(relative), Noise::exact_step, Noise::longest_step);
  }

  // An equation that has not changed along the line may have wider stairs than the others.
  Task<> read_level_entries(Vector& deviations) {
    const auto is_flat = [&] {
      return (table_.rowwise().maxCoeff().array() == table_.rowwise().minCoeff().array()).eval();
    };
    Eigen::ArrayX<bool> is_unread = is_flat();
    while (is_unread.head(length_).any() && (spacing_ *= spacing_growth) <= widest_spacing) {
      const Vector last = co_await outputs_at(first_points);
      if (!(is_unread && last.array() != centre_.array()).head(length_).any()) continue;
      table_.resize(0, 0);
      const bool is_whole = co_await extend(first_points);
      if (!is_whole) co_return;
      deviations = is_unread.select(table_deviations(), deviations);
      is_unread = is_unread && is_flat();
    }
  }

  Task<> read_vector(Noise::Reading& reading) {
    Vector deviations = table_deviations();
    Index worst = 0;
    parts_of(deviations).maxCoeff(&worst);
    if (step_for(deviations) > coarse_steps * Noise::exact_step &&
        (is_far_ || stair_of(table_.row(worst)) == 0)) {
      const bool jumps = co_await has_jump(worst, deviations[worst]);
      if (!jumps) co_return;
    }
    if (evaluator_.job().vanishes && !deviations.isZero(0)) {
      deviations = table_deviations(true);
      co_await read_level_entries(deviations);
    }
    const double step = step_for(deviations);
    reading = {.level = reading.level,
               .deviation = deviation_of_value(deviations),
               .is_coarse = step > coarse_steps * Noise::exact_step,
               .outputs = deviations,
               .step = step};
  }

  // At the centre. At a root, noise alone makes the whole sum of squares.
  [[nodiscard]] double deviation_of_value(const Vector& deviations) const {
    if (evaluator_.job().has_constraints) {
      return deviations[length_] + (deviations.isZero(0) ? 0 : tiny);
    }
    const Vector own = scaled(deviations);
    const bool seeks_root = evaluator_.job().vanishes;
    return 2 * own.cwiseProduct(scaled(centre_)).norm() +
           own.squaredNorm() *
               (seeks_root ? Noise::significance : std::sqrt(2 / static_cast<double>(length_)));
  }

  // Halves an interval for as long as f changes across it by more than its slope explains.
  Task<bool> has_jump(Index row, double deviation) {
    // The halving goes down to this part of a spacing, or to that many of the numbers.
    constexpr double finest_part = 1e-8;
    constexpr double least_resolutions = 64;
    // Unless it gets below this part, a ripple would pass for a jump.
    constexpr double telling_part = 1e-2;
    // In deviations: a change that independent errors mostly exceed, and one that is no jump.
    constexpr double random_change = 0.2;
    constexpr double least_jump = 0.15;
    // Across less than this part of a spacing, two equal values are no coincidence.
    constexpr double tie_part = 0.1;
    const Vector values = table_.row(row);
    const Vector changes = values.tail(first_points - 1) - values.head(first_points - 1);
    const Index inner = changes.size() - 2;
    const Vector slopes = (changes.head(inner) + changes.tail(inner)) / 2;
    Index worst = 0;
    (changes.segment(1, inner) - slopes).cwiseAbs().maxCoeff(&worst);
    const double slope = slopes[worst];
    auto start = static_cast<double>(worst + 2);
    double first = values[worst + 1];
    double last = values[worst + 2];

    const double shortest =
        std::max(finest_part, least_resolutions *
                                  (patch_ ? epsilon : evaluator_.domain.resolution()) / spacing_);
    if (shortest > telling_part) co_return false;
    const double beside = co_await value_at(row, start + shortest);
    if (beside < infinity &&
        std::abs(beside - first - slope * shortest) > random_change * deviation) {
      co_return true;
    }
    double length = 1;
    while ((length /= 2) >= shortest) {
      const double middle = co_await value_at(row, start + length);
      const double before = std::abs(middle - first - slope * length);
      const double after = std::abs(last - middle - slope * length);
      if (middle == infinity || std::max(before, after) < least_jump * deviation) co_return false;
      // Values that repeat exactly, beside a change that does not shrink, are rounded ones.
      if ((middle == first || middle == last) && length < tie_part) co_return true;
      (before > after ? last : first) = middle;
      if (before <= after) start += length;
    }
    co_return true;
  }

  const Evaluator& evaluator_;
  const Outputs& outputs_;
  Vector start_;
  double level_;
  Index length_;
  Vector centre_;
  double spacing_;
  std::optional<Patch> patch_;
  Vector direction_;
  Matrix table_;
  bool has_met_ties_ = false;
  bool is_far_ = false;  // Equal values may now be only the tails of a narrow feature.
};

// Differences of independent errors grow by known factors with their order. Those of a smooth
// function shrink, those of a ripple keep one ratio, and a kink is in few of them.
bool is_white(const Vector& values, double deviation) {
  // The lower orders still hold the trend.
  constexpr int first_order = 3;
  constexpr int last_order = 6;
  // How far the median of some twenty differences strays from the true deviation.
  constexpr Interval usual = {.lower = 1.0 / 3, .upper = 2.2};
  for (int order = first_order; order <= last_order; ++order) {
    const Vector table = differences_of(values, order);
    const double ratio = deviation_behind(table, order) / deviation;
    if (ratio <= usual.lower || ratio >= usual.upper || (table.array() == 0).any()) return false;
  }
  return true;
}

// A ripple or a pattern follows from its last few values, and noise does not.
bool is_predictable(const Vector& values) {
  // Beside a quadratic trend, these predict two sinusoids.
  constexpr int order = 3;
  constexpr Index lags = 5;
  // A prediction leaves less than this part of a pattern. The ridge only keeps it unique.
  constexpr double most_unexplained = 0.03;
  constexpr double ridge = 1e-12;
  const Vector table = differences_of(values, order);
  const Index count = table.size() - lags;
  Matrix earlier(count, lags);
  for (Index lag = 0; lag < lags; ++lag) earlier.col(lag) = table.segment(lag, count);
  const Vector later = table.tail(count);
  const Vector ridges = Vector::Constant(lags, ridge * later.squaredNorm());
  const Vector misfit = earlier * least_squares(earlier, later, ridges) - later;
  return misfit.norm() < most_unexplained * later.norm();
}

// A lattice has no closer points to show a jump, so its line must look like noise in every way.
Task<std::optional<Noise::Reading>> read_lattice(const Evaluator& evaluator, Reply centre) {
  constexpr Index count = 24;
  const auto axes = std::span(evaluator.domain.axes()).first(evaluator.domain.smooth_dimension());
  const auto finest = std::ranges::max_element(axes, {}, &Axis::count);
  if (finest == axes.end() || finest->count() < 2 * (count + 1)) co_return std::nullopt;
  const Index number = finest - axes.begin();
  const Vector start = evaluator.point(centre.evaluation);
  const double sign = finest->number(finest->to_user(start[number])) < finest->count() / 2 ? 1 : -1;
  std::vector<Vector> points;
  for (Index place = 1; place <= count; ++place) {
    points.push_back(shifted(evaluator.domain, start, number, sign * static_cast<double>(place)));
  }
  const std::vector<Reply> replies = co_await evaluator.values(std::move(points));
  Vector values(count);
  std::ranges::transform(replies, values.begin(), &Reply::value);
  const double deviation = values.allFinite() ? scatter_about_cubic(Vector::LinSpaced(count, -1, 1),
                                                                    values.transpose())[0]
                                              : 0;
  const bool is_noise = deviation > Noise::rounding(values.lpNorm<Eigen::Infinity>()) &&
                        is_white(values, deviation) && !is_predictable(values);
  co_return Noise::Reading{.level = std::abs(centre.value),
                           .deviation = is_noise ? deviation : 0,
                           .is_coarse = is_noise};
}

}  // namespace

Task<std::optional<Noise::Reading>> measure_noise(const Evaluator& evaluator, Reply centre,
                                                  Accuracy accuracy, bool looks_far) {
  if (evaluator.domain.real_dimension() == 0) co_return co_await read_lattice(evaluator, centre);
  NoiseProbe probe(evaluator, centre, accuracy);
  Noise::Reading reading = co_await probe.run(looks_far);
  // Equal values speak of rounding, which one line can miss by crossing its stairs evenly.
  if (reading.deviation == 0 && probe.has_met_ties()) {
    NoiseProbe second(evaluator, centre, accuracy);
    reading = co_await second.run(looks_far);
  }
  co_return reading;
}

Task<> look_for_noise(Incumbent& incumbent) {
  const Evaluator& evaluator = incumbent.evaluator();
  if (evaluator.domain.real_dimension() == 0 || evaluator.noise.is_ruled_out()) co_return;
  NoiseProbe probe(evaluator, incumbent.reply(), incumbent.accuracy());
  const bool is_rough = co_await probe.is_rough();
  if (is_rough) co_await incumbent.read_noise();
}

}  // namespace glods::detail
