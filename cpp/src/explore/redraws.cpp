// Draws a few variables of a good endpoint anew. Most of a poor fit is right, and a term that has
// died or gone astray comes back this way.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"
#include "local/jacobian.hpp"

namespace glods::detail {
namespace {

// Judges a draw as matching pursuit does: by how much of the misfit a multiple of its change would
// explain, once the other parameters have adapted. Its value would only favour terms that stay
// dead.
class Pursuit {
 public:
  explicit Pursuit(const Jacobian& jacobian) : residuals_(jacobian.centre().entries) {
    const Matrix scaled = jacobian.matrix() * jacobian.patch().sizes().asDiagonal();
    const Spectrum spectrum = spectrum_of(product(scaled.transpose(), scaled));
    const double least =
        std::max(1e-12 * spectrum.values.maxCoeff(), 1e-6 * residuals_.squaredNorm());
    const Vector inverses =
        (spectrum.values.array() > least).select(spectrum.values.cwiseInverse(), 0);
    basis_ = product(scaled, spectrum.vectors * inverses.cwiseSqrt().asDiagonal());
    for (Index axis = 0; axis < scaled.cols(); ++axis) {
      const bool is_dead = scaled.col(axis).squaredNorm() < 1e-3 * residuals_.squaredNorm();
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
    const double pull =
        -change.dot(residuals_) / (change.norm() + 1e-3 * length + 0.01 * residuals_.norm());
    // The other sign of a term may be out of bounds.
    return std::max(pull, -pull / 2);
  }

 private:
  Vector residuals_;
  Matrix basis_;
  std::vector<std::size_t> idle_;
};

class Redraws final : public Strategy {
 public:
  explicit Redraws(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override { return !multistart_.endpoints().empty(); }

  [[nodiscard]] double share() const override { return run_.tuning.redraw_share; }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const Reply origin = multistart_.pick_endpoint(4);
    const std::optional<Pursuit> pursuit = co_await measure(lane, origin);
    if (multistart_.cutoff() < 0.999 * cutoff_) revivals_ = 0;
    cutoff_ = multistart_.cutoff();
    const double chance = run_.tuning.revival_chance / (1 + run_.tuning.revival_fading * revivals_);
    const bool revives = pursuit && !pursuit->idle().empty() && run_.random.uniform() < chance;
    revivals_ += revives ? 1 : 0;
    const std::vector<std::size_t> axes = revives ? pursuit->idle() : neighbouring_axes();
    const std::size_t draws =
        1 + run_.random.below(
                pursuit ? whole(run_.tuning.pursuit_draws * static_cast<double>(simplex_size(run_)))
                        : 3);
    for (std::size_t draw = 0; draw < draws; ++draw) submit_draw(lane, origin, axes);
    Reply start;
    double best = -infinity;
    for (std::size_t draw = 0; draw < draws; ++draw) {
      const Reply reply = co_await lane.next();
      if (reply.value == infinity) continue;
      const double worth =
          pursuit ? pursuit->gain(run_.outputs.entries(reply.evaluation)) : -reply.value;
      if (!(worth > best)) continue;
      best = worth;
      start = reply;
    }
    if (start.value == infinity) co_return;
    Incumbent incumbent(run_, lane, start, run_.settings.step);
    co_await multistart_.search(incumbent);
  }

 private:
  // The points of the differences are known from the second time on.
  Task<std::optional<Pursuit>> measure(Lane& lane, Reply origin) {
    if (run_.settings.returns != Returns::residuals || run_.domain.real_dimension() == 0) {
      co_return std::nullopt;
    }
    Incumbent incumbent(run_, lane, origin, run_.settings.step);
    Jacobian jacobian(incumbent);
    bool is_measured = co_await jacobian.start();
    if (is_measured) is_measured = co_await jacobian.measure();
    if (!is_measured || jacobian.centre().entries.isZero(0)) co_return std::nullopt;
    co_return Pursuit(jacobian);
  }

  // The parameters of one term mostly stand side by side.
  std::vector<std::size_t> neighbouring_axes() {
    const std::size_t size = run_.domain.dimension();
    std::size_t number = run_.random.below(size);
    std::vector<std::size_t> axes(1 + run_.random.below(std::min<std::size_t>(size, 3)));
    for (std::size_t& axis : axes) axis = number++ % size;
    return axes;
  }

  void submit_draw(Lane& lane, Reply origin, const std::vector<std::size_t>& axes) {
    Vector point = run_.working_point(origin.evaluation);
    for (const std::size_t axis : axes) {
      const double kind = run_.random.uniform();
      const Spread near = kind < 0.3 ? Spread::guessed : Spread::core;
      const Spread spread = kind < 0.5 ? near : Spread::wide;
      point[static_cast<Index>(axis)] =
          run_.domain.axis(axis).sample(run_.random.uniform(), spread);
    }
    make_admissible(run_.domain, point);
    lane.submit(view(point));
  }

  Multistart& multistart_;
  Run& run_;
  double cutoff_ = infinity;
  double revivals_ = 0;  // Since the fit last got clearly better.
};

}  // namespace

std::unique_ptr<Strategy> make_redraws(Multistart& multistart) {
  return std::make_unique<Redraws>(multistart);
}

}  // namespace glods::detail
