// The minimisers of a rippled function show its trend without the ripples. So this fits a funnel to
// the lowest endpoints, and starts a search at its centre.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/funnel_centre.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

// More would cost more time than the search does.
constexpr Index most_unknowns = 70;
// The lowest of their centres starts.
constexpr int fits_per_try = 3;

class Funnels final : public Strategy {
 public:
  explicit Funnels(Multistart& multistart)
      : multistart_(multistart),
        run_(multistart.run()),
        endpoints_(multistart.endpoints()),
        size_(static_cast<Index>(run_.domain.dimension())) {
    for (const Funnel form : {Funnel::round, Funnel::aligned, Funnel::oblique}) {
      needs_.push_back(unknowns_of(form, size_));
    }
    std::erase_if(needs_, [](Index need) { return need > most_unknowns; });
  }

  // Each try waits for a new endpoint.
  bool is_ready(std::size_t /*running*/) override {
    return !needs_.empty() && std::ssize(endpoints_) >= needs_.front() &&
           multistart_.discoveries() > tried_at_;
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.funnel_share / (1 + run_.tuning.funnel_fading * misses_);
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    ++misses_;
    tried_at_ = multistart_.discoveries();
    const Reply lowest = endpoints_.front().reply;
    const Vector origin = run_.working_point(lowest.evaluation);
    int count = 0;
    for (int draw = 0; draw < fits_per_try; ++draw) {
      std::optional<Vector> centre = fit(origin);
      if (!centre) continue;
      make_admissible(run_.domain, *centre);
      lane.submit(view(*centre));
      ++count;
    }
    const Reply start = co_await lane.lowest_of(count);
    if (start.value == infinity) co_return;
    const bool known = co_await multistart_.leads_to_known(lane, start, 1);
    if (known) co_return;
    const double step = run_.tuning.funnel_step * run_.way(origin, start.evaluation).norm();
    Incumbent incumbent(run_, lane, start,
                        std::clamp(step, run_.accuracy().step(), run_.settings.step));
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new && incumbent.value() < lowest.value) misses_ = 0;
  }

 private:
  // A random form, among those for which there are enough endpoints.
  std::optional<Vector> fit(const Vector& origin) {
    const Index known = std::ssize(endpoints_);
    const auto forms = std::ranges::upper_bound(needs_, known) - needs_.begin();
    const std::size_t form = run_.random.below(forms);
    const auto need = static_cast<double>(needs_[form]);
    const Index count = std::min(
        known, static_cast<Index>(need * run_.random.log_uniform(1, run_.tuning.funnel_surplus)));
    const auto lowest =
        std::span(endpoints_).first(count) | std::views::transform(&Endpoint::reply);
    return funnel_centre(run_, static_cast<Funnel>(form), lowest, origin);
  }

  Multistart& multistart_;
  Run& run_;
  const std::vector<Endpoint>& endpoints_;
  Index size_;
  std::vector<Index> needs_;  // The endpoints that each form needs.
  std::int64_t tried_at_ = 0;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_funnels(Multistart& multistart) {
  return std::make_unique<Funnels>(multistart);
}

}  // namespace glods::detail
