// Under a small budget, starts searches in the basins of the run's Gaussian process, the lowest
// first. In between it samples where a lower confidence bound (Cox and John, 1992) is least.
#include <algorithm>
#include <list>
#include <optional>

#include "starts/generator.hpp"
#include "starts/samples.hpp"

namespace glods::detail {
namespace {

// A basin of the model that is this close to a search's end, or to an earlier start, is not new.
constexpr double same_basin = 0.04;
// The model is descended from this many points, and this many are compared for a sample.
constexpr std::size_t descents = 24;
constexpr int random_draws = 200;
// Further than this from a low point, a draw is as good as one from anywhere.
constexpr double farthest_draw = 0.4;

class Forecasts final : public StartGenerator {
 public:
  Forecasts(const Registry& registry, Samples& samples)
      : StartGenerator(registry),
        samples_(samples),
        sequence_(problem_.domain().dimension()),
        shift_(problem_.domain().dimension()) {}

  double weight(std::size_t /*running*/) override {
    if (!registry_.is_locating() || !can_forecast(problem_)) return 0;
    if (needs_samples()) return tuning_.forecast_weight;
    problem_.forecast().model();
    // It must go on sampling for a while, or a poor model could never become a good one.
    return tuning_.forecast_weight *
           square(std::max(problem_.forecast().skill(), tuning_.least_skill));
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const GaussianProcess* model = needs_samples() ? nullptr : problem_.forecast().model();
    const std::optional<Vector> bottom =
        model != nullptr && debt_ <= 0 && model->skill() >= tuning_.least_skill ? new_basin(*model)
                                                                                : std::nullopt;
    debt_ = std::max(debt_ - 1, 0.0);
    const Vector point = bottom             ? *bottom
                         : model != nullptr ? most_promising(*model)
                                            : next_sample();
    if (bottom) tried_.push_back(point);
    const auto waiting = pending_.insert(pending_.end(), point);
    const Reply reply = co_await evaluate(lane, point);
    pending_.erase(waiting);
    // The value may have shown that there is no such basin.
    if (bottom && problem_.forecast().model() != nullptr &&
        !is_known(problem_.forecast().descend(point, 1), same_basin)) {
      co_return SearchStart{.reply = reply, .step = same_basin * problem_.domain().core()};
    }

    if (reply.value < infinity) samples_.set().add(reply.evaluation, false);
    co_return std::nullopt;
  }

  void hear(const SearchStart& /*start*/, const SearchEnd& end) override {
    debt_ += tuning_.exploring_part * static_cast<double>(end.cost + 1);
  }

 private:
  [[nodiscard]] bool needs_samples() const {
    return problem_.archive().size() <
           tuning_.forecast_samples * static_cast<double>(simplex_size(problem_));
  }

  Vector next_sample() {
    if (!std::exchange(has_shift_, true)) {
      std::ranges::generate(shift_, [&] { return problem_.random().uniform(); });
    }
    Vector point = as_vector(sequence_.next()) + as_vector(shift_);
    point.array() -= point.array().floor();
    problem_.domain().from_unit(view(point), writable(point));
    return point;
  }

  Vector random_point() { return problem_.domain().draw(problem_.random()); }

  // Anywhere, or near a low point.
  Vector draw(bool is_local) {
    if (!is_local) return random_point();
    const std::vector<Id>& evaluations = problem_.forecast().evaluations();
    const auto pick = [&] { return evaluations[problem_.random().below(evaluations.size())]; };
    const Id origin =
        std::ranges::min({pick(), pick()}, {}, [&](Id id) { return problem_.archive().value(id); });
    Vector point = problem_.working_point(origin);
    point += problem_.random().log_uniform(same_basin, farthest_draw) * problem_.domain().core() *
             random_direction(point.size(), problem_.random());
    problem_.domain().snap(writable(point));
    return point;
  }

  template <class Points>
  [[nodiscard]] bool is_near(const Points& others, const Vector& point, double distance) const {
    return std::ranges::any_of(others, [&](Vector other) {
      problem_.domain().unwrap(writable(other), view(point));
      return (other - point).norm() < distance * problem_.domain().core();
    });
  }

  [[nodiscard]] bool is_known(const Vector& point, double distance) const {
    const std::vector<GridIndex::Hit> near = registry_.rows().nearest(point, 1);
    return !near.empty() && near.front().distance < distance * problem_.domain().core();
  }

  std::optional<Vector> new_basin(const GaussianProcess& model) {
    std::optional<Vector> found;
    double least = infinity;
    for (std::size_t descent = 0; descent < descents; ++descent) {
      // The descents take turns between the two kinds of draw.
      constexpr std::size_t other_draw_period = 3;
      Vector point = draw(descent % other_draw_period != 0);
      point = problem_.forecast().descend(point, 1);
      const double value = model.mean(point);
      if (value >= least || is_known(point, same_basin) || is_near(tried_, point, same_basin / 2)) {
        continue;
      }
      least = value;
      found = point;
    }
    return found;
  }

  Vector most_promising(const GaussianProcess& model) {
    constexpr double room = 2 * same_basin;
    Vector found = random_point();
    double least = infinity;
    for (int count = 0; count < random_draws; ++count) {
      const Vector point = draw(count % 2 == 0);
      if (is_known(point, room) || is_near(pending_, point, room)) continue;
      const double bound = model.mean(point) - tuning_.optimism * model.deviation(point);
      if (bound >= least) continue;
      least = bound;
      found = point;
    }
    return found;
  }

  Samples& samples_;
  Sobol sequence_;
  Point shift_;
  bool has_shift_ = false;
  std::vector<Vector> tried_;
  std::list<Vector> pending_;  // The model has not heard of these yet.
  double debt_ = 0;            // The samples that are due before the next search.
};

}  // namespace

Generator make_forecasts(const Registry& registry, Samples& samples) {
  return std::make_unique<Forecasts>(registry, samples);
}

}  // namespace glods::detail
