// The way down from a nonsmooth point can be too narrow for any fixed directions, but CMA-ES
// learns it.
#include <algorithm>

#include "methods/method.hpp"
#include "methods/steps/cma_run.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

constexpr double negligible = 1e-10;
// A run has come down beside the incumbent if that is this many of its sizes away.
constexpr double sizes_beside = 3;
// Its end is higher for certain once the gap is this many times what its values vary by.
constexpr double certain_gap = 20;

// A run's first generations say little of how far it will fall, and it ends after so many without a
// gain. Both grow with the variables.
constexpr Index first_generations = 5;
constexpr Index idle_generations = 40;
constexpr Index idle_per_variable = 30;
// A run has arrived once its size is this part of the last step.
constexpr double final_size = 0.1;
// On a kink, the variation of f shrinks with the size, to within this factor. On a cusp it lags.
constexpr double kink_factor = 5;
constexpr double least_remaining = 1e-6;
// A cusp may still fall by this many variations.
constexpr double most_variations = 100;
// A run sets out this many stencils wide, or this part of the last one's way.
constexpr double first_stencils = 8;
constexpr double part_of_way = 0.1;

class CmaDescent final : public LocalSolver {
 public:
  // `scale` becomes the variation of f in the first generation, unless it is already set.
  // One that only confirms a tip ends as soon as it has shrunk onto that.
  CmaDescent(Incumbent& incumbent, double spread, double& scale, bool confirms,
             const Supervisor& supervisor)
      : incumbent_(incumbent),
        reals_(static_cast<Index>(incumbent.evaluator().domain.real_dimension())),
        cma_(incumbent, reals_, spread, CmaEs::usual_population(reals_) + 2),
        spread_(spread),
        scale_(scale),
        confirms_(confirms),
        supervisor_(supervisor) {}

  Task<Step> step() override {
    const double before = incumbent_.value();
    co_await cma_.advance();
    if (incumbent_.value() < before) last_gain_ = cma_.generation();
    if (first_variation_ == 0 && cma_.variation() < infinity) first_variation_ = cma_.variation();
    if (scale_ == 0) scale_ = first_variation_;
    if (has_ended()) co_return Step{.ending = Ending::arrived};
    const double fall = incumbent_.evaluator().tuning.hope * cma_.variation();
    co_return cma_.generation() > first_generations + reals_
        ? Step{.reach = incumbent_.value() - fall}
        : Step{};
  }

  // From where it has come down to the incumbent, if those are two places.
  [[nodiscard]] std::optional<Vector> way_from_end() const {
    Vector way = incumbent_.point().head(reals_) - cma_.mean();
    if (way.norm() <= sizes_beside * cma_.size()) return std::nullopt;
    return way;
  }

 private:
  [[nodiscard]] bool has_ended() const {
    // The bottom of x^8 is level long before the distribution is small.
    const bool is_level = cma_.variation() < negligible * scale_;
    if (is_level || cma_.is_spent() ||
        cma_.generation() - last_gain_ > idle_generations + idle_per_variable * reals_) {
      return true;
    }
    // On a ridge of cusps, only a point that is as deep in shows which way the ridge falls.
    if (way_from_end() && certain_gap * cma_.variation() > cma_.lowest() - incumbent_.value()) {
      return false;
    }
    if (confirms_ && last_gain_ == 0 && cma_.size() < incumbent_.accuracy().stencil() / 4) {
      return true;
    }
    if (cma_.size() > final_size * incumbent_.accuracy().step()) return false;
    // At a cusp, f is still far from its minimum here. That matters if it might be the lowest.
    const double remaining = cma_.variation() / first_variation_;
    return !(remaining > std::max(least_remaining, kink_factor * cma_.size() / spread_)) ||
           supervisor_.has_beaten(incumbent_.value() - most_variations * cma_.variation());
  }

  Incumbent& incumbent_;
  Index reals_;
  CmaRun cma_;
  double spread_;
  double& scale_;
  bool confirms_;
  const Supervisor& supervisor_;
  double first_variation_ = 0;
  Index last_gain_ = 0;
};

// Ripples on a cusp can hold CMA-ES above a point that is already deeper in. So the best point
// gets small runs too, each a part of the last one's size, until f is level across them.
Task<> sharpen(Incumbent& incumbent, double scale, const Supervisor& supervisor) {
  // Each run shrinks by this factor, within that many generations for each variable.
  constexpr double shrinkage = 30;
  constexpr Index most_generations = 10;
  // f counts as level below this part of its variation in the first run.
  constexpr double level_part = 1e-4;
  const Evaluator& evaluator = incumbent.evaluator();
  const auto reals = static_cast<Index>(evaluator.domain.real_dimension());
  double spread = final_size * incumbent.accuracy().step();
  while (spread > evaluator.domain.resolution() && !supervisor.has_beaten(incumbent.value())) {
    CmaRun cma(incumbent, reals, spread, CmaEs::usual_population(reals) + 2);
    co_await cma.advance();
    // A kink would vary only in proportion to the spread.
    const double usual =
        kink_factor * scale * spread / (first_stencils * incumbent.accuracy().stencil());
    const double level = std::max(usual, level_part * scale) + incumbent.margin().width;
    if (!(cma.variation() > level)) co_return;
    spread /= shrinkage;
    while (cma.generation() < most_generations * reals && cma.size() > spread) {
      co_await cma.advance();
    }
  }
}

// Gelfand and Tsetlin's ravine step (1961): two points on the floor of a ravine give its direction,
// however sharp it is. The strides double for as long as f falls.
Task<> follow_ravine(Incumbent& incumbent, Vector way) {
  const Domain& domain = incumbent.evaluator().domain;
  for (double before = infinity; incumbent.value() < before; way *= 2) {
    before = incumbent.value();
    Vector point = incumbent.point();
    point.head(way.size()) += way;
    make_admissible(domain, point);
    incumbent.take(co_await incumbent.evaluator().value(point));
  }
}

// On a ridge of cusps, the least error in that direction costs more than a short stride gains. But
// the cost grows more slowly than the stride, so a long one may still fall.
Task<> leap_along_ridge(Incumbent& incumbent, Vector way) {
  // A ridge rises by less than this part of what other directions do.
  constexpr double ridge_part = 0.1;
  // Over strides that grow by the first factor, a true rise grows by more than the second.
  constexpr double growth = 4;
  constexpr double least_true_growth = 2.8;
  constexpr double longest_leap = 0.25;
  const Evaluator& evaluator = incumbent.evaluator();
  const Vector centre = incumbent.point();
  const double value = incumbent.value();
  const auto at = [&](const Vector& step) {
    Vector point = centre;
    point.head(step.size()) += step;
    make_admissible(evaluator.domain, point);
    return evaluator.value(point);
  };
  const Vector aside = way.norm() * random_direction(way.size(), evaluator.random);
  const Reply wall = co_await at(aside);
  for (const double sign : {1.0, -1.0}) {
    double ceiling = ridge_part * (wall.value - value);
    for (Vector step = sign * way; step.norm() < longest_leap; step *= growth) {
      const Reply reply = co_await at(step);
      if (!(reply.value - value < ceiling)) break;
      if (incumbent.take(reply) < value) co_return;
      ceiling = least_true_growth * (reply.value - value);
    }
  }
}

// Cutting planes, and where they prove nothing, runs of CMA-ES until two in a row have stayed. A
// population that has closed in on the point was the first of them.
class Nonsmooth final : public Method {
 public:
  explicit Nonsmooth(SearchState& state) : Method(state), has_stayed_(state.is_at_tip()) {
    assert(has_reals(incumbent_));
    if (has_stayed_) {
      begin_run(0);
    } else {
      steps_ = make_cutting_planes(incumbent_);
    }
  }

  Task<Verdict> check(Ending ending) override {
    const bool has_run = run_ != nullptr;
    if (state_.stagnation.is_seen() || (!has_run && ending == Ending::arrived)) {
      co_return Verdict::hand_back();
    }
    const double width = incumbent_.accuracy().stencil();
    if (has_run) co_await try_ravine(width);
    const double moved = has_run ? (incumbent_.point() - start_).norm() : 0;
    const double gain = before_ - incumbent_.value();
    const bool stayed =
        has_run && (moved < width || gain <= incumbent_.margin().width + 10 * negligible * scale_);
    // CMA-ES now and then collapses on a sharp ridge that still falls, but seldom twice in a row.
    if (std::exchange(has_stayed_, stayed) && stayed) {
      if (!state_.is_at_tip()) co_await sharpen(incumbent_, scale_, state_.supervisor);
      co_return Verdict::hand_back();
    }
    begin_run(moved);
    co_return Verdict::go_on();
  }

 private:
  Task<> try_ravine(double width) {
    const auto reals = static_cast<Index>(evaluator_.domain.real_dimension());
    const Vector moved = (incumbent_.point() - start_).head(reals);
    const std::optional<Vector> way = moved.norm() > width ? moved : run_->way_from_end();
    if (!way) co_return;
    const double before = incumbent_.value();
    co_await follow_ravine(incumbent_, *way);
    if (incumbent_.value() == before) co_await leap_along_ridge(incumbent_, *way);
  }

  void begin_run(double moved) {
    start_ = incumbent_.point();
    before_ = incumbent_.value();
    const double spread =
        std::max(first_stencils * incumbent_.accuracy().stencil(), part_of_way * moved);
    auto run = std::make_unique<CmaDescent>(incumbent_, spread, scale_, state_.is_at_tip(),
                                            state_.supervisor);
    run_ = run.get();
    steps_ = std::move(run);
  }

  const CmaDescent* run_ = nullptr;
  Vector start_;
  double before_ = 0;
  double scale_ = 0;
  bool has_stayed_;
};

}  // namespace

std::unique_ptr<Method> make_nonsmooth(SearchState& state) {
  return std::make_unique<Nonsmooth>(state);
}

}  // namespace glods::detail
