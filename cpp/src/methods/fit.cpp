// The optimality checks of a fit and of a root.
#include <algorithm>

#include "evaluate/fit_statistics.hpp"
#include "evaluate/output_noise.hpp"
#include "methods/outputs.hpp"
#include "methods/steps/levenberg_marquardt.hpp"

namespace glods::detail {
namespace {

using Stop = LevenbergMarquardt::Stop;

class FitSolver {
 public:
  FitSolver(Incumbent& incumbent, Jacobian& jacobian, Supervisor& supervisor)
      : incumbent_(incumbent),
        evaluator_(incumbent.evaluator()),
        jacobian_(jacobian),
        steps_(incumbent, jacobian),
        supervisor_(supervisor) {}

  Task<std::optional<Verification>> run() {
    const bool seeks_root = evaluator_.settings.returns == Returns::equations;
    for (int round = 0; round < 20; ++round) {
      const Ending ending = co_await drive(steps_, supervisor_);
      if (ending != Ending::arrived) co_return Verification{.ending = ending};
      const Stop stop = steps_.stop();
      if (stop == Stop::root) co_return co_await verify_root();
      if (!jacobian_.is_fresh()) co_return std::nullopt;
      if (seeks_root && incumbent_.value() < 1e-16) {
        const bool is_measured = co_await jacobian_.measure(true);
        if (is_measured && steps_.is_at_root()) co_return co_await verify_root();
      }
      const bool is_noise = co_await blame_noise(stop);
      if (is_noise) continue;
      if (seeks_root && steps_.is_at_root()) co_return co_await verify_root();
      if (seeks_root || stop == Stop::hopeless) co_return miss(incumbent_);
      const std::optional<Verification> verification = co_await verify_fit(stop);
      if (verification || !has_moved_) co_return verification;
      steps_.restart();
    }
    co_return std::nullopt;
  }

 private:
  // Noise is looked for where it can matter: at the best point, and where equations nearly hold.
  Task<bool> blame_noise(Stop stop) {
    const bool is_best = incumbent_.value() <= evaluator_.lowest() * (1 + 1e-6);
    const bool is_dead = jacobian_.matrix().isZero(0);
    const bool is_suspect =
        evaluator_.settings.returns == Returns::equations
            ? is_best || incumbent_.value() < 1e-5
            : (stop == Stop::stalled || is_dead) && (is_best || evaluator_.outputs.noise.isZero(0));
    const bool is_outdated = is_best && !evaluator_.outputs.noise.isZero(0) &&
                             jacobian_.centre().value < evaluator_.outputs.noise_level / 2;
    if (!(is_suspect || is_outdated) || noise_probes_++ >= 2) co_return false;
    const bool has_changed = co_await measure_output_noise(jacobian_);
    if (!has_changed) co_return false;
    const bool is_measured = co_await jacobian_.measure();
    steps_.restart();
    co_return is_measured;
  }

  [[nodiscard]] Vector working(const Vector& step) const {
    return step.cwiseAbs().cwiseQuotient(jacobian_.patch().units());
  }

  [[nodiscard]] Verification verification_of(Row row, double tolerance) const {
    const Patch& patch = jacobian_.patch();
    row.error = row.error.cwiseMax(working(1e-9 * patch.sizes() + epsilon * patch.magnitudes()))
                    .cwiseMin(1);
    if (evaluator_.outputs.are_noisy() && !row.is_level) row.blur = row.error;
    return {.inspection = {.shape = row.is_level ? Shape::flat : Shape::bowl,
                           .tolerance = tolerance,
                           .is_level = row.is_level,
                           .row = std::move(row)}};
  }

  // Far out on a tail, an equation is zero only because it has underflowed. Then it is tiny but
  // not zero just before that, on the way from any point where it is not.
  Task<bool> has_underflowed() {
    const auto measured_slopes = [&] {
      return Vector(jacobian_.matrix().cwiseAbs().rowwise().maxCoeff());
    };
    // An updated slope may date from where the equation still had one.
    if (!jacobian_.is_fresh() && measured_slopes().minCoeff() < 1e-100) {
      co_await jacobian_.measure();
    }
    const Vector slopes = measured_slopes();
    Index equation = 0;
    const double slope = slopes.minCoeff(&equation);
    if (slope > 1e-150) co_return false;
    const auto size_at = [&](Id id) {
      const View entries = evaluator_.outputs.entries(id);
      return entries.empty() ? 0 : std::abs(entries[equation]);
    };
    // Squares underflow here already, which is harmless only if the equation is as tiny everywhere.
    double largest = 0;
    for (Id id = 0; id < evaluator_.count(); ++id) largest = std::max(largest, size_at(id));
    if (slope > std::max(1e-250, 1e-50 * largest)) co_return false;
    Id outside = evaluator_.count() - 1;
    while (outside > 0 && size_at(outside) == 0) --outside;
    Vector inside = incumbent_.point();
    for (int halving = 0; halving < 20 && size_at(outside) > 1e-150; ++halving) {
      Vector middle = inside + evaluator_.way(inside, outside) / 2;
      evaluator_.domain.snap(writable(middle));
      const Reply reply = co_await incumbent_.lane().evaluate(view(middle));
      // In the scale of a tail, a sound point's value may have overflowed.
      if (reply.evaluation == no_id || evaluator_.outputs.entries(reply.evaluation).empty()) break;
      if (size_at(reply.evaluation) > 0) {
        outside = reply.evaluation;
      } else {
        inside = middle;
      }
    }
    co_return size_at(outside) > 0 && size_at(outside) <= 1e-150;
  }

  // Noise that was read elsewhere may be only the rounding of larger values, as further up a tail.
  // So it excuses a residue only once it has been read at a root.
  Task<bool> is_falsely_excused() {
    Outputs& outputs = evaluator_.outputs;
    if (outputs.is_noise_at_root || steps_.is_at_root(Vector::Zero(outputs.noise.size()))) {
      co_return false;
    }
    co_await measure_output_noise(jacobian_);
    outputs.is_noise_at_root = steps_.is_at_root();
    co_return !outputs.is_noise_at_root;
  }

  // Whether a step of this part of the variables' sizes leads to a root about as far away.
  Task<bool> has_root_along(Vector mode, double part) {
    const Reading root = jacobian_.centre();
    const Patch patch = jacobian_.patch();
    const Reading aside =
        co_await jacobian_.evaluate(part * mode / mode.cwiseQuotient(patch.sizes()).norm());
    if (!aside.is_sound()) co_return false;
    jacobian_.move_to(aside);
    LevenbergMarquardt back(incumbent_, jacobian_);
    Supervisor nobody;
    co_await drive(back, nobody);
    const double distance =
        patch.step_to(jacobian_.patch().x()).cwiseQuotient(patch.sizes()).norm();
    jacobian_.move_to(root);
    co_return back.stop() == Stop::root&& distance > part / 2 && distance < 2 * part;
  }

  // Where the Jacobian is singular, the root is a multiple one or lies on a curve of roots.
  Task<Verification> verify_root() {
    bool is_tail = co_await has_underflowed();
    if (!is_tail) is_tail = co_await is_falsely_excused();
    if (is_tail) co_return miss(incumbent_);
    const FitStatistics statistics = analyse_fit(evaluator_, jacobian_);
    const Patch patch = jacobian_.patch();
    const Vector noise = evaluator_.outputs.noise.head(jacobian_.centre().entries.size())
                             .cwiseQuotient(evaluator_.outputs.scales());
    const Matrix scaled = evaluator_.outputs.scales().cwiseInverse().asDiagonal() *
                          jacobian_.matrix() * patch.units().asDiagonal();
    Matrix gram = product(scaled.transpose(), scaled);
    gram.diagonal().array() += 1e-14 * gram.trace() + 1e-300;
    const double misfit = std::sqrt(incumbent_.value()) + noise.norm();
    Row row = {.error = (2 * misfit * inverse_root_of(gram).rowwise().norm())
                            .cwiseMin(1e-3 + 10 * std::sqrt(noise.norm()))};
    if (row.error.size() == 0) row.error = Vector::Constant(patch.units().size(), evaluator_.xtol);
    // A multiple root is its own partner.
    row.is_multiple = statistics.undetermined > 0 || spectrum_of(gram).values[0] < 1e-10;
    if (!row.is_multiple && scaled.rows() <= 4 * scaled.cols() + 20) row.jacobian = scaled;
    // A curve has roots at every distance, and a neighbouring root has only one.
    const double stride = std::max(0.02, 4 * evaluator_.outputs.difference_step);
    for (const double sign : {1.0, -1.0}) {
      if (statistics.undetermined == 0 || row.is_level) break;
      row.is_level = co_await has_root_along(sign * statistics.modes.col(0), stride);
      if (row.is_level) {
        row.is_level = co_await has_root_along(sign * statistics.modes.col(0), stride / 5);
      }
    }
    row.flat = row.is_level ? statistics.undetermined : 0;
    // With several variables, the chord between two ends at a multiple root leaves its valley.
    const double chord = scaled.cols() > 1 ? 1e-18 : 0;
    co_return verification_of(
        std::move(row),
        chord + square(100 * epsilon) + 4 * incumbent_.value() + 30 * noise.squaredNorm());
  }

  // Central differences check the slope, and steps along the weakest modes rule out a saddle.
  Task<std::optional<Verification>> verify_fit(Stop stop) {
    has_moved_ = false;
    const double before = incumbent_.value();
    const std::optional<FitStatistics> measured = co_await measure_fit(jacobian_);
    if (!measured) co_return std::nullopt;
    const FitStatistics& statistics = *measured;
    const Patch patch = jacobian_.patch();
    // What the residuals' own rounding, of the size of the model's terms, does to the sum.
    const double rounding =
        8 * epsilon * (jacobian_.matrix() * patch.magnitudes().asDiagonal()).norm();
    const double tolerance =
        1e-9 * before + 4 * steps_.margin() + rounding * (2 * std::sqrt(before) + rounding);
    const Vector slopes =
        statistics.modes.transpose() *
        (evaluator_.outputs.are_sketched()
             ? Vector(jacobian_.gradient() / 2)
             : Vector(jacobian_.matrix().transpose() * jacobian_.centre().entries));
    const Index determined = slopes.size() - statistics.undetermined;
    const Vector newton = -statistics.modes.rightCols(determined) * slopes.tail(determined);
    const Vector allowed = patch.step_to(patch.moved(newton));
    const bool is_free =
        (allowed - newton).cwiseQuotient(patch.units()).norm() <= 1e-3 * working(newton).norm();
    // The normal equations of the steps are blind to a mode that is weak enough.
    if (is_free && slopes.tail(determined).squaredNorm() > tolerance) {
      const Reading reading = co_await jacobian_.evaluate(newton);
      has_moved_ = reading.is_sound() && reading.reply.value < before - tolerance / 2;
      if (has_moved_) {
        jacobian_.move_to(reading);
        co_return std::nullopt;
      }
    }
    if (stop == Stop::stalled && (is_free ? slopes.tail(determined).squaredNorm()
                                          : steps_.promise() * before) > 1e3 * tolerance) {
      has_moved_ = ++retries_ <= 1;
      co_return std::nullopt;
    }
    Row row = {.error = working(2 * (is_free ? newton : steps_.proposal())),
               .flat = statistics.undetermined,
               .is_level = statistics.undetermined > 0,
               .is_sketched = statistics.is_sketched,
               .covariance = statistics.covariance};
    row.error += working(statistics.modes.rightCols(determined).rowwise().norm()) *
                 std::sqrt(steps_.margin());
    for (Index mode = 0; mode < std::min<Index>(slopes.size(), statistics.undetermined + 2);
         ++mode) {
      const Vector direction = statistics.modes.col(mode);
      const double longest = 0.05 / direction.cwiseQuotient(patch.sizes()).norm();
      const double length =
          mode < statistics.undetermined ? longest : std::min(longest, std::sqrt(1e3 * tolerance));
      if (mode < statistics.undetermined) {
        row.error = row.error.cwiseMax(working(20 * length * direction));
      }
      for (const double sign : {1.0, -1.0}) {
        const Reading reading = co_await jacobian_.evaluate(sign * length * direction);
        if (!reading.is_sound() || reading.reply.value >= before - tolerance) continue;
        jacobian_.move_to(reading);
        has_moved_ = true;
        co_return std::nullopt;
      }
    }
    // A fit with a dead parameter is mostly a shelf, so it is listed only if nothing is better.
    if (row.is_level && before > evaluator_.lowest() * (1 + 1e-6) + tolerance) {
      co_return miss(incumbent_);
    }
    co_return verification_of(std::move(row), 100 * tolerance);
  }

  Incumbent& incumbent_;
  const Evaluator& evaluator_;
  Jacobian& jacobian_;
  LevenbergMarquardt steps_;
  Supervisor& supervisor_;
  int noise_probes_ = 0;
  int retries_ = 0;
  bool has_moved_ = false;
};

}  // namespace

Task<Verification> solve_fit(Jacobian& jacobian, Supervisor& supervisor) {
  FitSolver solver(jacobian.incumbent(), jacobian, supervisor);
  const std::optional<Verification> verification = co_await solver.run();
  co_return verification.value_or(Verification{.ending = Ending::failed});
}

}  // namespace glods::detail
