// Plain multistart: searches from all over the user's own box, whatever has been learnt or warped.
// Where they end is the evidence for `unseen`.
#include <algorithm>

#include "glods/sequences.hpp"
#include "starts/generator.hpp"
#include "starts/sampler.hpp"

namespace glods::detail {
namespace {

class Restarts final : public StartGenerator {
 public:
  Restarts(const Registry& registry, const Options& options)
      : StartGenerator(registry), shift_(problem_.domain.dimension()) {
    if (problem_.outputs.are_ends() && (options.generator || options.search))
      sampler_.emplace(problem_, options);
    if (shift_.size() <= Sobol::max_dimension) sequence_.emplace(shift_.size());
    for (double& shift : shift_) shift = problem_.random.uniform();
  }

  double weight(std::size_t /*running*/) override {
    return sampler_ && !sampler_->has_more() ? 0 : tuning_.restart_weight;
  }

  Task<Proposal> propose(Lane& lane) override {
    ++problem_.iterations;
    // Moving a start onto the constraints would crowd the starts there.
    Vector point = draw();
    for (int redraw = 0; redraw < most_redraws && !problem_.domain.has_equalities() &&
                         !is_feasible(problem_.domain, point);
         ++redraw) {
      point = draw();
    }
    const Reply reply = co_await evaluate(lane, point);
    if (reply.evaluation < registry_.first_fresh) co_return std::nullopt;
    if (reply.value < infinity) problem_.outputs.note_random(reply.evaluation);
    // A poll that doubled its steps would leap over the small basins of a lattice.
    const bool has_lattice = problem_.domain.real_dimension() < problem_.domain.dimension();
    co_return SearchStart{.reply = reply,
                          .step = tuning_.restart_step * problem_.domain.core(),
                          .is_uniform = true,
                          .stride = has_lattice ? 2 * tuning_.restart_step : 1};
  }

 private:
  static constexpr int most_redraws = 100;

  Vector draw() {
    for (int attempt = 0; attempt < 2 && sampler_; ++attempt) {
      Vector point(shift_.size());
      if (sampler_->next(point)) return point;
      sampler_->begin_batch(static_cast<std::int64_t>(least_uniform_starts));
    }
    Point unit = sequence_ ? sequence_->next() : shift_;
    for (std::size_t axis = 0; axis < unit.size(); ++axis) {
      unit[axis] =
          std::fmod(unit[axis] + (sequence_ ? shift_[axis] : problem_.random.uniform()), 1);
    }
    // The core of a warp may be too small a part of the box ever to get a start.
    const bool is_plain = problem_.random.uniform() < 0.5;
    Vector point(unit.size());
    problem_.domain.from_unit(unit, writable(point), is_plain ? Spread::plain : Spread::core);
    return point;
  }

  std::optional<Sampler> sampler_;
  std::optional<Sobol> sequence_;
  Point shift_;
};

}  // namespace

Generator make_restarts(const Registry& registry, const Options& options) {
  return std::make_unique<Restarts>(registry, options);
}

}  // namespace glods::detail
