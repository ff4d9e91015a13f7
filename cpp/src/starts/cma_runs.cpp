// Starts runs of CMA-ES, which see the trend of a rugged function through its ripples. Wide runs
// alternate with small ones around low endpoints, as in Hansen's BIPOP-CMA-ES (2009).
#include <algorithm>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class CmaRuns final : public StartGenerator {
 public:
  explicit CmaRuns(const Registry& registry)
      : StartGenerator(registry), axes_(static_cast<Index>(problem_.domain.dimension())) {}

  double weight(std::size_t running) override {
    if (endpoints_.empty() || running >= 4) return 0;
    if (tuning_.lists_every_row) return endpoints_.are_rugged() ? tuning_.cma_weight : 0;
    const bool is_due = problem_.evaluations() >= whole(tuning_.cma_delay) * simplex_size(problem_);
    return is_due ? tuning_.cma_weight : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    const bool is_wide = wide_cost_ <= 5 * small_cost_;

    Random& random = problem_.random;
    Reply start = endpoints_.pick(tuning_.lists_every_row ? endpoints_.size() : 1);
    double spread = random.log_uniform(0.003, tuning_.small_spread);
    double size = small_population;
    if (is_wide) {
      // To find the lowest funnel the runs grow. To find each funnel they must stay modest, since
      // a large one always ends in the same.
      const double margin = tuning_.lists_every_row ? 0 : 0.2;
      size = tuning_.lists_every_row
                 ? random.log_uniform(1.5, tuning_.largest_population)
                 : std::min(std::ldexp(3.0, wide_runs_++), tuning_.largest_population);
      spread = tuning_.lists_every_row ? random.log_uniform(0.02, tuning_.wide_spread)
                                       : tuning_.wide_spread;
      Vector point(axes_);
      for (double& coordinate : point) coordinate = random.uniform(margin, 1 - margin);
      const Reply reply = co_await evaluate(lane, point);
      if (reply.value < infinity) start = reply;
    }
    co_return SearchStart{
        .reply = start,
        .step = spread,
        .launch = {.kind = Kind::population, .spread = spread, .population = size}};
  }

  void hear(const SearchStart& start, bool /*is_new*/, std::int64_t cost) override {
    (start.launch.population > small_population ? wide_cost_ : small_cost_) += cost;
  }

 private:
  static constexpr double small_population = 1.2;

  Index axes_;
  int wide_runs_ = 0;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
};

}  // namespace

Generator make_cma_runs(const Registry& registry) { return std::make_unique<CmaRuns>(registry); }

}  // namespace glods::detail
