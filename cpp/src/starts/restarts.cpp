// Plain multistart: searches from all over the user's own box, whatever has been learnt or warped.
// Where they end is the evidence for `unseen` and the detection limit.
#include <algorithm>

#include "glods/sequences.hpp"
#include "starts/generator.hpp"
#include "starts/sampler.hpp"

namespace glods::detail {
namespace {

// No one spread is neutral, so they take turns.
enum class Placement : std::uint8_t {
  even,  // Every part of the box has the same chance. Only these count for the detection limit.
  magnitudes,  // On the vast ranges, every magnitude has.
  rows,        // On the open ranges, the magnitudes at which answers were found.
  faces,       // Answers often crowd against a face, or into a corner.
  together,    // In many variables, the others all have their mean near the centre.
  core,        // Where a warp has found the features of f.
};

double origin_of(const Axis& axis) {
  return std::clamp(0.0, axis.range().lower, axis.range().upper);
}

class Restarts final : public StartGenerator {
 public:
  Restarts(const Registry& registry, const Options& options)
      : StartGenerator(registry), shift_(problem_.domain().dimension()) {
    // The limit's formula is exact for independent starts. A Sobol sequence mostly does better.
    const bool must_be_random = problem_.settings().detection_limit > 0;
    if ((options.generator || options.search) && !must_be_random) {
      sampler_.emplace(problem_, options);
    }
    if (shift_.size() <= Sobol::max_dimension && !must_be_random) sequence_.emplace(shift_.size());
    for (double& shift : shift_) shift = problem_.random().uniform();
    for (int round = 0; round < even_starts_per_face; ++round) {
      if (!problem_.scaling().is_first() && problem_.domain().core() < 1) {
        turns_.push_back(Placement::core);
      }
      turns_.push_back(Placement::even);
      if (std::ranges::any_of(problem_.domain().axes(), &Axis::is_vast)) {
        turns_.push_back(Placement::magnitudes);
      }
      if (round > 0 && std::ranges::any_of(problem_.domain().axes(), &Axis::is_open)) {
        turns_.push_back(Placement::rows);
      }
    }
    turns_.push_back(Placement::faces);
    if (shift_.size() >= many_variables) turns_.push_back(Placement::together);
  }

  double weight(std::size_t /*running*/) override {
    // A few independent searches show whether a fit is an easy one.
    constexpr double tries_for_each = 3;
    if (may_stop_early(problem_) && !registry_.rows().ranking().empty() &&
        static_cast<double>(proposed_) < tries_for_each * tuning_.agreeing_fits) {
      return tuning_.refit_weight * 2;
    }
    return sampler_ && !sampler_->has_more() ? 0 : tuning_.restart_weight;
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const Placement placement = turns_[proposed_++ % turns_.size()];
    // Moving a start onto the constraints would crowd the starts there.
    Vector point = draw(placement);
    for (int redraw = 0; redraw < most_redraws && !problem_.domain().has_equalities() &&
                         !is_feasible(problem_.domain(), point);
         ++redraw) {
      point = draw(placement);
    }
    const Reply reply = co_await evaluate(lane, point);
    if (registry_.evidence().was_counted(reply.evaluation)) co_return std::nullopt;
    if (reply.value < infinity) problem_.note_random(reply.evaluation);
    // A poll that doubled its steps would leap over the small basins of a lattice.
    const bool has_lattice = problem_.domain().real_dimension() < problem_.domain().dimension();
    co_return SearchStart{.reply = reply,
                          .step = tuning_.restart_step * problem_.domain().core(),
                          .is_uniform = true,
                          .is_even = placement == Placement::even && !sampler_,
                          .stride = has_lattice ? 2 * tuning_.restart_step : 1};
  }

 private:
  static constexpr int most_redraws = 100;
  static constexpr int even_starts_per_face = 3;
  // The nearest that a start comes to a face, as a part of the range.
  static constexpr double nearest_to_face = 1e-4;

  // Where all rows are wanted, this share of the starts by rows looks beyond the usual magnitudes
  // instead. From above, a descent mostly finds its way down to the largest answer.
  static constexpr double far_share = 0.25;
  static constexpr Interval far_reaches = {.lower = 1e4, .upper = 1e15};

  // From here on, the mean of independent coordinates keeps to the middle half of the range.
  static constexpr std::size_t many_variables = 5;
  // The narrowest cloud of coordinates that move together, as a part of the range.
  static constexpr double narrowest_cloud = 0.01;

  // From a small cube on the box's diagonal, which for half of them lies at zero, or in the corner
  // that is nearest to it.
  Vector draw_together() {
    Random& random = problem_.random();
    const double width = random.log_uniform(narrowest_cloud, 0.5);
    const bool is_at_zero = random.uniform() < 0.5;
    const double corner = random.uniform(0, 1 - width);
    Vector point(shift_.size());
    for (Index number = 0; number < point.size(); ++number) {
      const Axis& axis = problem_.domain().axis(number);
      const double unit = random.uniform();
      point[number] =
          axis.to_working(is_at_zero ? std::lerp(origin_of(axis), axis.start_at(unit), width)
                                     : axis.start_at(corner + width * unit));
    }
    problem_.domain().snap(writable(point));
    return point;
  }

  // An open range gives no scale, but a row does. It is the row's distance from zero, along the
  // open axis on which that is largest.
  double reach_of_a_row() {
    // Other answers lie mostly below it, or a little beyond.
    constexpr Interval factors = {.lower = 0.3, .upper = 3};
    const std::vector<Id>& rows = registry_.rows().ranking();
    Random& random = problem_.random();
    const Id row =
        rows[static_cast<std::size_t>(random.uniform() * static_cast<double>(rows.size()))];
    const View x = problem_.archive().x(registry_.rows().evaluation_of(row));
    double reach = 0;
    for (const Axis& axis : problem_.domain().axes()) {
      if (axis.is_open()) reach = std::max(reach, std::abs(x[axis.variable()] - origin_of(axis)));
    }
    return reach * random.log_uniform(factors.lower, factors.upper);
  }

  // Zero if there is nothing to go by.
  double draw_reach() {
    double reach = registry_.rows().ranking().empty() ? 0 : reach_of_a_row();
    if (tuning_.lists_every_row && (reach == 0 || problem_.random().uniform() < far_share)) {
      reach = problem_.random().log_uniform(far_reaches.lower, far_reaches.upper);
    }
    return reach;
  }

  Vector draw_within(double reach) {
    Vector point(shift_.size());
    for (Index number = 0; number < point.size(); ++number) {
      const Axis& axis = problem_.domain().axis(number);
      const double unit = problem_.random().uniform();
      const double lower = std::max(origin_of(axis) - reach, axis.range().lower);
      const double upper = std::min(origin_of(axis) + reach, axis.range().upper);
      point[number] =
          axis.to_working(axis.is_open() ? std::lerp(lower, upper, unit) : axis.start_at(unit));
    }
    problem_.domain().snap(writable(point));
    return point;
  }

  Vector draw(Placement placement) {
    Vector point(shift_.size());
    for (int attempt = 0; attempt < 2 && sampler_; ++attempt) {
      if (sampler_->next(point)) return point;
      sampler_->begin_batch(static_cast<std::int64_t>(least_uniform_starts));
    }
    if (placement == Placement::together) return draw_together();
    if (placement == Placement::rows) {
      const double reach = draw_reach();
      if (reach > 0) return draw_within(reach);
      placement = Placement::magnitudes;
    }
    Random& random = problem_.random();
    const Point units = placement == Placement::even && sequence_ ? sequence_->next() : Point();
    // Variables of one kind are of one magnitude, which independent draws would hardly ever give.
    const double common = random.uniform() < 0.5 ? random.uniform() : -1;
    for (std::size_t number = 0; number < shift_.size(); ++number) {
      const Axis& axis = problem_.domain().axis(number);
      double unit = units.empty() ? random.uniform() : std::fmod(units[number] + shift_[number], 1);
      if (placement == Placement::faces && !axis.is_periodic() && !axis.is_choice() &&
          random.uniform() < 0.5) {
        const double gap = random.log_uniform(nearest_to_face, 0.5);
        unit = unit < 0.5 ? gap : 1 - gap;
      }
      const bool is_by_magnitude = placement == Placement::magnitudes && axis.is_vast();
      const double x = is_by_magnitude
                           ? axis.start_of_magnitude(common < 0 ? random.uniform() : common, unit)
                           : axis.start_at(unit);
      point[static_cast<Index>(number)] =
          placement == Placement::core ? axis.sample(unit, Spread::core) : axis.to_working(x);
    }
    problem_.domain().snap(writable(point));
    return point;
  }

  std::optional<Sampler> sampler_;
  std::optional<Sobol> sequence_;
  Point shift_;
  std::vector<Placement> turns_;
  std::size_t proposed_ = 0;
};

}  // namespace

Generator make_restarts(const Registry& registry) {
  return std::make_unique<Restarts>(registry, Options());
}

Generator make_descents(const Registry& registry, const Options& options) {
  return std::make_unique<Restarts>(registry, options);
}

}  // namespace glods::detail
