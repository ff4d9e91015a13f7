// The method for equations: Levenberg-Marquardt steps, and a check that the end is a root, and of
// which kind.
#include <algorithm>
#include <cmath>

#include "evaluate/fit_statistics.hpp"
#include "methods/corrector.hpp"
#include "methods/steps/levenberg_marquardt.hpp"
#include "methods/vector_method.hpp"

namespace glods::detail {
namespace {

// Sums of squares in the equations' own scales: one that only the bend at a multiple root can
// explain, and one that noise may.
constexpr double nearly_zero = 1e-16;
constexpr double near_miss = 1e-5;
constexpr int most_noise_probes = 2;
constexpr int most_leaps = 2;
// Each gains about seven digits, so these cover the whole range of the numbers.
constexpr int most_polishes = 40;
// What the last bits of the variables do to an equation, with a wide margin.
constexpr double last_bits = 1e-11;
// Rounding leaves a multiple of the terms' last bit. Far less than that is a term of its own,
// beside others that have cancelled exactly, and they do not excuse it.
constexpr double below_last_bit = 1e-3 * epsilon;
// A miss within this many deviations of the noise may be a root where the noise is larger.
constexpr double beside_noise = 1e3;
// Slopes that would change an equation by this many times its usual size may be only noise.
constexpr double absurd_slope = 1e4;
// A curve of roots is tried this part of the variables' sizes away, or under noise that many
// differences away, and then that much closer.
constexpr double curve_stride = 0.02;
constexpr double curve_differences = 4;
constexpr double closer_stride = 5;
// Squares underflow below the first size. A slope below the second is about to.
constexpr double underflow = 1e-150;
constexpr double near_underflow = 1e-100;

class Roots final : public VectorMethod {
 public:
  explicit Roots(SearchState& state) : VectorMethod(state) { assert(evaluator_.job().vanishes); }

  Task<Verdict> check(Ending ending) override {
    Verdict verdict = co_await judge(ending);
    const bool is_miss =
        verdict.word == Verdict::Word::accept && verdict.row.standing == Standing::miss;
    if (!is_miss || solver_ == nullptr || leaps_++ >= most_leaps) co_return verdict;
    const bool has_leapt = co_await leap();
    co_return has_leapt ? Verdict::go_on() : verdict;
  }

 private:
  // An open range gives no scale. From far below a root's magnitude, no short step gains much, but
  // Newton's whole step shows where to look.
  Task<bool> leap() {
    // It is taken only if it goes this many times a variable's size towards an open end.
    constexpr double far_out = 10;
    const Domain& domain = evaluator_.domain;
    if (std::ranges::none_of(domain.axes(), &Axis::is_open)) co_return false;
    if (!jacobian_.is_fresh()) co_await jacobian_.measure();
    const Vector& sizes = jacobian_.patch().sizes();
    const Matrix columns = jacobian_.matrix() * sizes.asDiagonal();
    const Vector weights = Vector(columns.rowwise().norm()).cwiseMax(tiny).cwiseInverse();
    const Vector parts = least_squares(weights.asDiagonal() * columns,
                                       -jacobian_.centre().entries.cwiseProduct(weights),
                                       Vector::Constant(sizes.size(), square(least_angle)));
    Index furthest = 0;
    const double reach = parts.cwiseAbs().maxCoeff(&furthest);
    const Axis& axis = domain.axis(furthest);
    const bool is_open = parts[furthest] > 0 ? axis.is_open_above() : axis.is_open_below();
    if (!(reach > far_out) || !is_open) co_return false;
    const Reading landing = co_await jacobian_.evaluate(parts.cwiseProduct(sizes));
    if (!landing.is_sound()) co_return false;
    jacobian_.move_to(landing);
    steps_ = make_steps();
    co_return true;
  }

  Task<Verdict> judge(Ending ending) {
    // Noise that was read elsewhere may be less than what has stopped this search.
    const bool is_unread =
        solver_ != nullptr &&
        incumbent_.value() < beside_noise * evaluator_.noise.deviation(incumbent_.value()) &&
        evaluator_.noise.needs_reading(incumbent_.value());
    if (ending != Ending::arrived && !is_unread) {
      co_return Verdict::accept(incumbent_.value() < nearly_zero ? doubt(incumbent_)
                                                                 : miss(incumbent_));
    }
    bool is_root = solver_->stop() == LevenbergMarquardt::Stop::root;
    if (!is_root && jacobian_.is_fresh()) {
      if (incumbent_.value() < nearly_zero) co_await jacobian_.measure(true);
      is_root = solver_->is_at_root();
    }
    if (is_noise_in_question(is_root) && noise_probes_++ < most_noise_probes) {
      // A variable without any effect may be on a stair.
      const bool is_stuck = !is_root && (jacobian_.matrix().colwise().norm().array() == 0).any();
      const bool has_changed = co_await jacobian_.read_noise(is_stuck);
      // The steps may have stopped only because the noise was thought to be larger.
      const bool was_root = std::exchange(is_root, solver_->is_at_root());
      if ((has_changed || was_root) && !is_root) {
        co_await jacobian_.measure();
        solver_->restart();
        co_return Verdict::go_on();
      }
    }
    if (is_root) {
      const bool is_tail = co_await has_underflowed();
      is_root = false;
      if (!is_tail) is_root = co_await are_met_together();
    }
    if (is_root && jacobian_.is_noisy()) is_root = co_await rises_out_of_noise();
    if (!is_root || is_all_rounding() || is_all_noise()) {
      co_return Verdict::accept(miss(incumbent_));
    }
    co_return co_await describe();
  }

  Steps make_steps() override {
    auto steps = std::make_unique<LevenbergMarquardt>(
        jacobian_, LevenbergMarquardt::draw_for_root(incumbent_));
    solver_ = steps.get();
    return steps;
  }

  // Noise that was read elsewhere may be only the rounding of larger values, as further up a
  // tail. And noise that has not been read may be all that keeps a near miss from zero.
  bool is_noise_in_question(bool is_root) {
    const double value = incumbent_.value();
    if (is_root) {
      // Far below the rounding of any equation, all levels pass for near.
      const bool is_read = evaluator_.noise.is_read_here(value) && value > square(square(epsilon));
      const Vector changes = jacobian_.matrix().cwiseAbs() * jacobian_.patch().units();
      const bool is_absurd =
          value > nearly_zero &&
          (changes.array() > absurd_slope * evaluator_.outputs.scales().array()).any();
      return (!is_read || is_all_noise()) &&
             (is_absurd || !solver_->is_at_root(0 * jacobian_.noise()));
    }
    return (value < near_miss || state_.may_lead()) &&
           (evaluator_.noise.needs_reading(value) || evaluator_.allows_noise_reading());
  }

  // Where huge terms cancel, any residual passes for rounding. But a point is no root if an
  // equation is large there, and further from zero than it was at a random point.
  [[nodiscard]] bool is_all_rounding() const {
    const Vector entries = as_vector(evaluator_.outputs.entries(incumbent_.reply().evaluation));
    const double given = evaluator_.noise.given();
    const Vector noise = Noise::significance * (jacobian_.is_noisy() ? 1 : 0) *
                         jacobian_.noise().head(entries.size());
    return (entries.cwiseAbs().array() > (evaluator_.outputs.least_random() + noise)
                                             .array()
                                             .max(1 + Noise::significance * given))
        .any();
  }

  // Where a solver has failed and returns junk, any residual passes for noise. But a point is no
  // root if the noise of an equation is about as large as its usual size, and hides its slope too.
  [[nodiscard]] bool is_all_noise() const {
    const Vector& scales = evaluator_.outputs.scales();
    const Eigen::ArrayXd margins = Noise::significance * jacobian_.noise().head(scales.size());
    const Eigen::ArrayXd changes = (jacobian_.matrix() * jacobian_.differences().asDiagonal())
                                       .rowwise()
                                       .lpNorm<Eigen::Infinity>();
    return (2 * margins > scales.array() && 2 * margins > changes).any();
  }

  // Whether the equations stand clear of their noise on both sides, this part of the box away.
  Task<bool> rises_along(Index axis, double part) {
    // A probe is at least this many differences long, and must show that many margins.
    constexpr double probe_differences = 4;
    constexpr double clear_margins = 2;
    const Patch& patch = jacobian_.patch();
    const Eigen::ArrayXd margins =
        clear_margins * Noise::significance * jacobian_.noise().head(jacobian_.matrix().rows());
    const double length = std::max(probe_differences * jacobian_.differences()[axis],
                                   part * evaluator_.domain.core() * patch.units()[axis]);
    for (const double sign : {1.0, -1.0}) {
      const Vector step = sign * length * Vector::Unit(jacobian_.matrix().cols(), axis);
      // A bound that is far nearer than that stands for a rise.
      if (probe_differences * std::abs(patch.step_to(patch.moved(step))[axis]) < length) continue;
      const Reading aside = co_await jacobian_.evaluate(step);
      if (aside.is_sound() && (aside.entries.array().abs() <= margins).all()) co_return false;
    }
    co_return true;
  }

  // Junk of any size is zero within its noise, all over. From a root, the equations rise soon along
  // some axis, or if it is a multiple one, further away along all.
  Task<bool> rises_out_of_noise() {
    constexpr double near_part = 0.01;
    constexpr double far_part = 0.15;
    bool rises = false;
    for (Index axis = 0; axis < jacobian_.matrix().cols() && !rises; ++axis) {
      rises = co_await rises_along(axis, near_part);
    }
    if (rises) co_return true;
    for (Index axis = 0; axis < jacobian_.matrix().cols(); ++axis) {
      rises = co_await rises_along(axis, far_part);
      if (!rises) co_return false;
    }
    co_return true;
  }

  // A variable near zero can be so potent that a negligible move of it would explain any residual,
  // one equation at a time. At a root, one move explains them all, and leaves nothing behind.
  Task<bool> are_met_together() {
    // A move may be this many times the last bits, and should leave that part of the equations.
    constexpr double headroom = 100;
    constexpr double most_left = 0.1;
    for (int round = 0; round < most_polishes; ++round) {
      const Patch& patch = jacobian_.patch();
      const Vector entries = jacobian_.centre().entries;
      const double given = evaluator_.noise.given();
      Vector terms = jacobian_.matrix().cwiseAbs() * patch.magnitudes();
      terms = (entries.cwiseAbs().array() < below_last_bit * terms.array()).select(0, terms);
      const Vector allowed =
          last_bits * (terms + evaluator_.outputs.scales().cwiseMin(1)) +
          Noise::significance * jacobian_.noise().head(entries.size()).cwiseMax(given);
      if ((entries.cwiseAbs().array() <= allowed.array()).all()) co_return true;
      // In these weights, each equation that is left is too large by about the headroom.
      const Vector weights = (allowed + entries.cwiseAbs() / headroom).cwiseInverse();
      const Vector reach = headroom * last_bits * patch.sizes();
      const Matrix columns = weights.asDiagonal() * jacobian_.matrix() * reach.asDiagonal();
      const Vector lengths = Vector(columns.colwise().stableNorm()).cwiseMax(1).cwiseInverse();
      const Matrix unit = columns * lengths.asDiagonal();
      const Vector target = -entries.cwiseProduct(weights);
      // Differences cannot tell a weaker mode from none, so the move leaves it alone.
      constexpr double least_ridge = 1e-10;
      const Vector move = least_squares(unit, target, lengths.cwiseAbs2().cwiseMax(least_ridge));
      if (!((unit * move - target).norm() <= most_left * target.norm())) co_return false;
      const Reading next =
          co_await jacobian_.evaluate(move.cwiseProduct(lengths).cwiseProduct(reach));
      // If the move does not help, what is left is the rounding of terms that do not show.
      if (!next.is_sound() || next.entries.cwiseProduct(weights).norm() > target.norm() / 2) {
        co_return true;
      }
      jacobian_.move_to(next);
      co_await jacobian_.measure();
    }
    co_return false;
  }

  // Far out on a tail, an equation is zero only because it has underflowed. Then it is tiny but
  // not zero just before that, on the way from any point where it is not.
  Task<bool> has_underflowed() {
    const auto measured_slopes = [&] {
      return Vector(jacobian_.matrix().cwiseAbs().rowwise().maxCoeff());
    };
    // An updated slope may date from where the equation still had one.
    if (!jacobian_.is_fresh() && measured_slopes().minCoeff() < near_underflow) {
      co_await jacobian_.measure();
    }
    const Vector slopes = measured_slopes();
    Index equation = 0;
    const double slope = slopes.minCoeff(&equation);
    if (slope > underflow) co_return false;
    const auto size_at = [&](Id id) {
      const View entries = evaluator_.outputs.entries(id);
      return entries.empty() ? 0 : std::abs(entries[equation]);
    };
    Id outside = evaluator_.outputs.peak_of(equation);
    if (outside == no_id) co_return false;
    // Squares underflow here already, which is harmless only if the equation is as tiny everywhere,
    // to within this factor, and still clear of the end of the numbers.
    constexpr double as_tiny = 1e-50;
    if (slope > std::max(underflow * near_underflow, as_tiny * size_at(outside))) co_return false;
    // These find a tail that is a ten-millionth of the way long.
    constexpr int most_halvings = 24;
    Vector inside = incumbent_.point();
    for (int halving = 0; halving < most_halvings && size_at(outside) > underflow; ++halving) {
      Vector middle = inside + evaluator_.way(inside, outside) / 2;
      evaluator_.domain.snap(writable(middle));
      const Reply reply = co_await evaluator_.value(middle);
      // In the scale of a tail, a sound point's value may have overflowed.
      if (reply.evaluation == no_id || evaluator_.outputs.entries(reply.evaluation).empty()) break;
      if (size_at(reply.evaluation) > 0) {
        outside = reply.evaluation;
      } else {
        inside = middle;
      }
    }
    co_return size_at(outside) > 0 && size_at(outside) <= underflow;
  }

  // Whether a step of this part of the variables' sizes leads to a root about as far away.
  Task<bool> has_root_along(Vector mode, double part) {
    const Patch& patch = jacobian_.patch();
    const Vector step = part * mode / mode.cwiseQuotient(patch.sizes()).norm();
    const Reading aside = co_await jacobian_.evaluate(step);
    if (!aside.is_sound()) co_return false;
    Incumbent other(evaluator_, aside.reply, incumbent_.step());
    const bool is_root =
        co_await settle_across(other, step.cwiseQuotient(patch.units()), -infinity, 0);
    const double distance =
        patch.step_to(evaluator_.x(other.reply().evaluation)).cwiseQuotient(patch.sizes()).norm();
    co_return is_root&& distance > part / 2 && distance < 2 * part;
  }

  // Where the Jacobian is singular, the root is a multiple one or lies on a curve of roots.
  Task<Verdict> describe() {
    // The ridge keeps the errors of a singular Jacobian finite. They are then cut off at this many
    // times the root of the noise, which is how well a double root can be known.
    constexpr double ridge = 1e-14;
    constexpr double double_root_errors = 10;
    // A root with a smaller squared singular value, in the equations' scales, counts as multiple.
    constexpr double singular = 1e-10;
    // A row keeps its Jacobian if it has at most these equations for each variable, and a few more.
    constexpr Index kept_per_variable = 4;
    constexpr Index kept_anyway = 20;
    const Matrix open = open_modes_at_root(evaluator_, jacobian_);
    const Vector& scales = evaluator_.outputs.scales();
    const Vector noise = jacobian_.noise().head(scales.size()).cwiseQuotient(scales);
    const Matrix scaled = scales.cwiseInverse().asDiagonal() * jacobian_.matrix() *
                          jacobian_.patch().units().asDiagonal();
    Matrix gram = product(scaled.transpose(), scaled);
    gram.diagonal().array() += ridge * gram.trace() + tiny;
    const double misfit = std::sqrt(incumbent_.value()) + noise.norm();
    Row row = {.error = (2 * misfit * inverse_root_of(gram).rowwise().norm())
                            .cwiseMin(Accuracy::usual_vicinity +
                                      double_root_errors * std::sqrt(noise.norm()))};
    if (row.error.size() == 0) row.error = Vector::Constant(scaled.cols(), evaluator_.xtol);
    // A multiple root is its own partner.
    auto& root = row.edit<OfRoot>();
    root.is_multiple = open.cols() > 0 || spectrum_of(gram).values[0] < singular;
    if (!root.is_multiple && scaled.rows() <= kept_per_variable * scaled.cols() + kept_anyway) {
      root.jacobian = scaled;
    }
    // A curve has roots at every distance, and a neighbouring root has only one.
    const double stride = std::max(curve_stride, curve_differences * jacobian_.difference_step());
    for (const double sign : {1.0, -1.0}) {
      if (open.cols() == 0 || row.is_level) break;
      row.is_level = co_await has_root_along(sign * open.col(0), stride);
      if (row.is_level) {
        row.is_level = co_await has_root_along(sign * open.col(0), stride / closer_stride);
      }
    }
    row.flat = row.is_level ? open.cols() : 0;
    // With several variables, the chord between two ends at a multiple root leaves its valley. With
    // one, the hump between two multiple roots may be tiny, so the rounding is measured.
    constexpr double usual_rounding = 100 * epsilon;
    constexpr double chord_rise = 1e-18;
    constexpr double vast_scale = 1e3;
    // Squared residuals between two ends of one root stay within these multiples: of the measured
    // rounding, of the noise, and of the end's own.
    constexpr double over_rounding = 100;
    constexpr double over_noise = 30;
    constexpr double over_own = 4;
    double floor = square(usual_rounding) + (scaled.cols() > 1 ? chord_rise : 0);
    // In a vast box, the usual sizes of the equations would dwarf the humps between two curves.
    if (row.is_level) {
      const Vector local =
          (jacobian_.matrix() * jacobian_.patch().sizes().asDiagonal()).rowwise().norm();
      floor *=
          square(std::clamp(local.cwiseQuotient(scales).maxCoeff() * vast_scale, least_angle, 1.0));
    }
    if (root.is_multiple && !row.is_level && scaled.cols() == 1 && !evaluator_.noise.is_given()) {
      co_await jacobian_.read_noise();
      floor =
          over_rounding * jacobian_.noise().head(scales.size()).cwiseQuotient(scales).squaredNorm();
    }
    row.tolerance = floor + over_own * incumbent_.value() + over_noise * noise.squaredNorm();
    co_return accept(std::move(row));
  }

  LevenbergMarquardt* solver_ = nullptr;
  int noise_probes_ = 0;
  int leaps_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_roots(SearchState& state) { return std::make_unique<Roots>(state); }

}  // namespace glods::detail
