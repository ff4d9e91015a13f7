// Draws a few variables of a good endpoint anew. Most of a poor design or fit is right, and a part
// that has died or gone astray comes back this way.
#include <algorithm>

#include "evaluate/jacobian.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// The other parameters cannot adapt along a mode of J'J below these parts of the greatest, or of
// the sum of squares.
constexpr double lost_in_rounding = 1e-12;
constexpr double too_weak = 1e-6;
// A term is dead if its own size changes the sum of squares by less than this part.
constexpr double dead_part = 1e-3;
// What is left of a change counts for little below these parts of it, and of the residuals.
constexpr double part_of_change = 1e-3;
constexpr double part_of_misfit = 0.01;
// Without a model to choose by, more draws would cost more than they save.
constexpr int few_draws = 3;
// A peak has a height, a place and a width.
constexpr std::size_t widest_term = 3;
// In many variables, the part of the draws that stay within the range of the others.
constexpr double part_among_others = 0.75;
// Half of the draws are wide, this part is near the guess, and the rest is in the core.
constexpr double part_near_guess = 0.3;

// Judges a draw as matching pursuit does: by how much of the misfit a multiple of its change would
// explain, once the other parameters have adapted. Its value would only favour terms that stay
// dead.
class Pursuit {
 public:
  explicit Pursuit(const Jacobian& jacobian) : residuals_(jacobian.centre().entries) {
    const Matrix scaled = jacobian.matrix() * jacobian.patch().sizes().asDiagonal();
    const Spectrum spectrum = spectrum_of(product(scaled.transpose(), scaled));
    const double least = std::max(lost_in_rounding * spectrum.values.maxCoeff(),
                                  too_weak * residuals_.squaredNorm());
    const Vector inverses =
        (spectrum.values.array() > least).select(spectrum.values.cwiseInverse(), 0);
    basis_ = product(scaled, spectrum.vectors * inverses.cwiseSqrt().asDiagonal());
    for (Index axis = 0; axis < scaled.cols(); ++axis) {
      const bool is_dead = scaled.col(axis).squaredNorm() < dead_part * residuals_.squaredNorm();
      const bool is_held =
          jacobian.patch().lower()[axis] == 0 || jacobian.patch().upper()[axis] == 0;
      if (is_dead || is_held) idle_.push_back(static_cast<std::size_t>(axis));
    }
  }

  // The axes that have no effect, or are held by a bound.
  [[nodiscard]] const std::vector<std::size_t>& idle() const { return idle_; }

  [[nodiscard]] double gain(View entries) const {
    if (entries.empty()) return -infinity;
    Vector change = as_vector(entries) - residuals_;
    const double length = change.norm();
    change -= basis_ * (basis_.transpose() * change);
    const double pull = -change.dot(residuals_) / (change.norm() + part_of_change * length +
                                                   part_of_misfit * residuals_.norm());
    // The other sign of a term may be out of bounds.
    return std::max(pull, -pull / 2);
  }

 private:
  Vector residuals_;
  Matrix basis_;
  std::vector<std::size_t> idle_;
};

class Redraws final : public StartGenerator {
 public:
  Redraws(const Registry& registry, bool pursues) : StartGenerator(registry), pursues_(pursues) {}

  double weight(std::size_t /*running*/) override {
    if (endpoints_.empty()) return 0;
    // As much as the three other generators that are left then.
    constexpr double other_generators = 3;
    if (!takes_samples(problem_)) return other_generators;
    return window_factor() * tuning_.redraw_weight;
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const Reply origin =
        pick_origin(takes_samples(problem_) ? tuning_.redraw_origins : tuning_.hop_origins);
    const std::optional<Pursuit> pursuit = co_await measure(lane, origin);
    // Revivals grow rarer until the best fit has fallen to this part.
    constexpr double real_gain = 0.999;
    if (endpoints_[0].value < real_gain * lowest_) revivals_ = 0;
    lowest_ = endpoints_[0].value;
    // Four in five begin as revivals.
    constexpr double first_odds = 2.5;
    const bool revives = pursuit && !pursuit->idle().empty() &&
                         problem_.random().uniform() < 2 / (first_odds + revivals_);
    revivals_ += revives ? 1 : 0;
    const std::vector<std::size_t> axes = revives ? pursuit->idle() : neighbouring_axes();
    const std::size_t draws =
        1 + problem_.random().below(
                pursuit ? whole(tuning_.pursuit_draws * static_cast<double>(simplex_size(problem_)))
                        : few_draws);
    for (std::size_t draw = 0; draw < draws; ++draw) lane.submit(view(drawn(origin, axes)));
    Reply start;
    double best = -infinity;
    for (std::size_t draw = 0; draw < draws; ++draw) {
      const Reply reply = co_await lane.next();
      if (reply.value == infinity) continue;
      const double worth =
          pursuit ? pursuit->gain(problem_.outputs().entries(reply.evaluation)) : -reply.value;
      if (!(worth > best)) continue;
      best = worth;
      start = reply;
    }
    if (start.value == infinity) co_return std::nullopt;
    const double distance =
        problem_.way(problem_.working_point(origin.evaluation), start.evaluation).norm();
    co_return SearchStart{.reply = start,
                          .step = tuning_.redraw_step * distance,
                          .screens = 1,
                          .origin = origin.evaluation};
  }

 private:
  // The points of the differences are known from the second time on.
  Task<std::optional<Pursuit>> measure(Lane& lane, Reply origin) {
    if (!pursues_ || problem_.domain().real_dimension() == 0) {
      co_return std::nullopt;
    }
    Incumbent incumbent({problem_, lane}, origin, problem_.settings().step);
    Jacobian jacobian(incumbent);
    bool is_measured = co_await jacobian.start();
    if (is_measured) is_measured = co_await jacobian.measure();
    if (!is_measured || jacobian.centre().entries.isZero(0)) co_return std::nullopt;
    co_return Pursuit(jacobian);
  }

  // The parameters of one term mostly stand side by side.
  std::vector<std::size_t> neighbouring_axes() {
    const std::size_t size = problem_.domain().dimension();
    std::size_t number = problem_.random().below(size);
    std::vector<std::size_t> axes(
        1 + problem_.random().below(std::min<std::size_t>(size, widest_term)));
    for (std::size_t& axis : axes) axis = number++ % size;
    return axes;
  }

  Vector drawn(Reply origin, const std::vector<std::size_t>& axes) {
    Vector point = problem_.working_point(origin.evaluation);
    const double least = point.minCoeff();
    const double most = point.maxCoeff();
    for (const std::size_t axis : axes) {
      // Many variables are mostly of one kind, as the places of atoms are.
      if (!takes_samples(problem_) && problem_.random().uniform() < part_among_others) {
        point[static_cast<Index>(axis)] = problem_.random().uniform(least, most);
        continue;
      }
      const double kind = problem_.random().uniform();
      const Spread near = kind < part_near_guess ? Spread::guessed : Spread::core;
      const Spread spread = kind < 0.5 ? near : Spread::wide;
      point[static_cast<Index>(axis)] =
          problem_.domain().axis(axis).sample(problem_.random().uniform(), spread);
    }
    make_admissible(problem_.domain(), point);
    return point;
  }

  bool pursues_;
  double lowest_ = infinity;
  double revivals_ = 0;  // Since the fit last got clearly better.
};

}  // namespace

Generator make_redraws(const Registry& registry) {
  return std::make_unique<Redraws>(registry, false);
}

Generator make_refits(const Registry& registry) {
  return std::make_unique<Redraws>(registry, true);
}

}  // namespace glods::detail
