#include "local/swarm.hpp"

#include <algorithm>
#include <numeric>

#include "domain/feasibility.hpp"

namespace glods::detail {

Swarm::Swarm(Incumbent& incumbent, Index axes, double spread, Index population)
    : incumbent_(incumbent),
      cloud_(incumbent.point().head(axes), spread, population),
      anchor_(incumbent.point()),
      values_(population),
      order_(population) {}

Task<> Swarm::advance() {
  ++incumbent_.run().iterations;
  incumbent_.set_step(std::min(size(), incumbent_.run().settings.step));
  for (Index member = 0; member < cloud_.population(); ++member) submit(member);
  for (double& value : values_) value = take(co_await incumbent_.lane().next());
  learn();
}

void Swarm::submit(Index member) {
  Run& run = incumbent_.run();
  bool feasible = false;
  for (int attempt = 0; attempt < 10 && !feasible; ++attempt) {
    drawn_ = anchor_;
    cloud_.sample(member, run.random, drawn_);
    point_ = drawn_;
    feasible = make_admissible(run.domain, point_);
  }
  if (!feasible) {
    incumbent_.lane().submit_nothing();
    return;
  }
  incumbent_.lane().submit(view(point_));
  // Rounding an integer is no repair: the mean must be free to drift between whole numbers.
  const Index integers = point_.size() - static_cast<Index>(run.domain.real_dimension());
  point_.tail(integers) = drawn_.tail(integers);
  for (Index axis = point_.size() - integers; axis < point_.size(); ++axis) {
    point_[axis] = std::clamp(point_[axis], run.domain.lower(axis), run.domain.upper(axis));
  }
  if (point_ != drawn_) cloud_.repair(member, point_);
}

double Swarm::take(Reply reply) {
  if (!score_ || reply.value == infinity) return incumbent_.take(reply);
  const double score = score_(reply);
  if (score < lowest_score_) {
    lowest_score_ = score;
    incumbent_.move_to(reply);
  }
  return score;
}

void Swarm::learn() {
  std::iota(order_.begin(), order_.end(), Index{0});
  std::ranges::sort(order_, {}, [&](Index member) { return std::pair(values_[member], member); });
  const double median = values_[order_[order_.size() / 2]];
  medians_.push_back(median);
  const double margin = heeds_noise_ ? incumbent_.margin_at(lowest()) : Noise::rounding(lowest());
  const bool is_flat = !(median - lowest() > margin);
  flat_generations_ += is_flat ? 1 : 0;
  cloud_.update(order_);
  // On a plateau the ranks say nothing, and only a wider look can find its edge.
  if (is_flat) cloud_.widen(lowest() == infinity ? 0.5 : 1.4);
}

double Swarm::variation() const {
  const auto recent = std::span(medians_).last(std::min<std::size_t>(medians_.size(), 5));
  return std::ranges::max(recent) - lowest();
}

bool Swarm::is_spent() const {
  if (flat_generations_ > 8 || cloud_.is_degenerate()) return true;
  if (!(size() > incumbent_.run().domain.resolution())) return true;
  const auto window =
      static_cast<std::size_t>(10 + 30 * cloud_.mean().size() / cloud_.population()) +
      medians_.size() / 10;
  if (medians_.size() < 3 * window || medians_.size() % 8 != 0) return false;
  const auto history = std::span(medians_).last(3 * window);
  const auto total = [](View values) { return std::accumulate(values.begin(), values.end(), 0.0); };
  return !(total(history.last(window)) < total(history.first(window)));
}

}  // namespace glods::detail
