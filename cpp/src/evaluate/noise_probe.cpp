// A difference table shows irregular values, as in Moré and Wild, "Estimating Computational Noise"
// (2011). Ripples look the same from afar, so it also makes sure that f jumps: random errors,
// rounding and an adaptive solver's switches all do, and ripples do not.
#include "evaluate/noise_probe.hpp"

#include <algorithm>

#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

constexpr Index first_points = 10;
constexpr Index all_points = 26;
constexpr double widest_spacing = 5e-3;
// Below this part of f's change along the line, noise leaves the usual stencil usable.
constexpr double coarse_part = 3e-4;

// The scatter that the fourth differences show, unmoved by one kink or step. Zero unless they
// change sign as those of noise do.
double robust_scatter(Vector table) {
  for (int order = 0; order < 4; ++order) {
    table = (table.tail(table.size() - 1) - table.head(table.size() - 1)).eval();
  }
  const Index size = table.size();
  if (((table.head(size - 1).array() > 0) != (table.tail(size - 1).array() > 0)).count() < 2) {
    return 0;
  }
  std::vector<double> sizes(table.begin(), table.end());
  for (double& entry : sizes) entry = std::abs(entry);
  std::ranges::sort(sizes);
  // The median size of a normal number, and the root of the sum of the squared weights.
  return sizes[(sizes.size() - 1) / 2] / (0.6745 * std::sqrt(70.0));
}

class NoiseProbe {
 public:
  explicit NoiseProbe(Incumbent& incumbent)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        spacing_(incumbent.accuracy().stencil() / 4) {}

  Task<Noise::Reading> run() {
    Noise::Reading reading = {
        .level = std::abs(incumbent_.value()), .deviation = 0, .is_coarse = false};
    choose_direction();
    const bool has_line = co_await lay_line();
    if (!has_line) co_return reading;
    double deviation = robust_scatter(values_);
    const double range = values_.maxCoeff() - values_.minCoeff();
    if (deviation <= 1e-9 * range + 16 * epsilon * reading.level) co_return reading;
    const bool jumps = co_await has_jump(deviation);
    if (!jumps) co_return reading;
    reading.is_coarse = deviation > coarse_part * range;
    if (reading.is_coarse) {
      const bool is_whole = co_await extend(all_points);
      if (is_whole) {
        deviation = std::min(scatter_of(values_), 2 * std::max(deviation, robust_scatter(values_)));
      }
    }
    reading.deviation = deviation;
    co_return reading;
  }

  [[nodiscard]] bool has_met_ties() const { return has_met_ties_; }

 private:
  // Away from the faces, and if it can also from the constraints.
  void choose_direction() {
    const Vector& start = incumbent_.point();
    const auto reals = static_cast<Index>(evaluator_.domain.real_dimension());
    direction_ = Vector::Zero(start.size());
    for (int attempt = 0; attempt < 30; ++attempt) {
      direction_.head(reals) = random_direction(reals, evaluator_.random);
      for (Index axis = 0; axis < reals; ++axis) {
        if (std::abs(start[axis] - 0.5) > 0.35) {
          direction_[axis] = std::copysign(direction_[axis], 0.5 - start[axis]);
        }
      }
      if (evaluator_.domain.has_equalities() ||
          is_feasible(evaluator_.domain, start + all_points * spacing_ * direction_)) {
        return;
      }
    }
  }

  // `place` counts spacings from the incumbent.
  void submit(double place) {
    Vector point = incumbent_.point() + place * spacing_ * direction_;
    evaluator_.domain.snap(writable(point));
    incumbent_.lane().submit(view(point));
  }

  Task<double> value_at(double place) {
    submit(place);
    const Reply reply = co_await incumbent_.lane().next();
    co_return reply.value;
  }

  // Rounded values are level from close up, so the line grows until most of them differ.
  Task<bool> lay_line() {
    for (; spacing_ <= widest_spacing; spacing_ *= 8) {
      const double last = co_await value_at(first_points);
      has_met_ties_ = has_met_ties_ || last == incumbent_.value();
      if (last == incumbent_.value() && spacing_ * 8 <= widest_spacing) continue;
      values_.resize(0);
      const bool is_whole = co_await extend(first_points);
      if (!is_whole) co_return false;
      const auto ties =
          (values_.head(first_points - 1).array() == values_.tail(first_points - 1).array())
              .count();
      has_met_ties_ = has_met_ties_ || ties > 0;
      if (ties <= first_points / 2) co_return true;
    }
    co_return false;
  }

  // A lone failure takes its neighbours' mean. Returns false if there are others.
  Task<bool> extend(Index count) {
    const Index first = values_.size();
    values_.conservativeResize(count);
    for (Index index = first; index < count; ++index) submit(static_cast<double>(index + 1));
    for (Index index = first; index < count; ++index) {
      values_[index] = (co_await incumbent_.lane().next()).value;
    }
    for (Index index = 1; index + 1 < count; ++index) {
      if (values_[index] == infinity) {
        values_[index] = (values_[index - 1] + values_[index + 1]) / 2;
      }
    }
    co_return values_.allFinite();
  }

  // Halves an interval for as long as f changes across it by more than its slope explains.
  Task<bool> has_jump(double deviation) {
    const Vector changes = values_.tail(first_points - 1) - values_.head(first_points - 1);
    const Index inner = changes.size() - 2;
    const Vector slopes = (changes.head(inner) + changes.tail(inner)) / 2;
    Index worst = 0;
    (changes.segment(1, inner) - slopes).cwiseAbs().maxCoeff(&worst);
    const double slope = slopes[worst];
    auto start = static_cast<double>(worst + 2);
    double first = values_[worst + 1];
    double last = values_[worst + 2];

    const double shortest = std::max(1e-8, 64 * evaluator_.domain.resolution() / spacing_);
    if (shortest > 1e-2) co_return false;
    const double beside = co_await value_at(start + shortest);
    if (beside < infinity && std::abs(beside - first - slope * shortest) > 0.2 * deviation) {
      co_return true;
    }
    double length = 1;
    while ((length /= 2) >= shortest) {
      const double middle = co_await value_at(start + length);
      const double before = std::abs(middle - first - slope * length);
      const double after = std::abs(last - middle - slope * length);
      if (middle == infinity || std::max(before, after) < 0.15 * deviation) co_return false;
      // Values that repeat exactly, beside a change that does not shrink, are rounded ones.
      if ((middle == first || middle == last) && length < 0.1) co_return true;
      (before > after ? last : first) = middle;
      if (before <= after) start += length;
    }
    co_return true;
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  double spacing_;
  Vector direction_;
  Vector values_;
  bool has_met_ties_ = false;
};

}  // namespace

double scatter_of(const Vector& values) {
  const Index size = values.size();
  Matrix powers = Matrix::Ones(size, 4);
  for (Index power = 1; power < 4; ++power) {
    powers.col(power) = powers.col(power - 1).cwiseProduct(Vector::LinSpaced(size, -1, 1));
  }
  const Vector centred = values.array() - values[0];
  const Vector misfit = orthogonal_complement(powers).transpose() * centred;
  return misfit.stableNorm() / std::sqrt(static_cast<double>(misfit.size()));
}

Task<bool> probe_noise(Incumbent& incumbent) {
  NoiseProbe probe(incumbent);
  Noise::Reading reading = co_await probe.run();
  // Equal values speak of rounding, which one line can miss by crossing its stairs evenly.
  if (reading.deviation == 0 && probe.has_met_ties()) {
    NoiseProbe second(incumbent);
    reading = co_await second.run();
  }
  incumbent.evaluator().noise.record(reading);
  co_return reading.deviation > 0;
}

}  // namespace glods::detail
