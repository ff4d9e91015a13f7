// Runs of CMA-ES, which see the trend of a rugged function through its ripples. Wide runs alternate
// with small ones around low endpoints, as in Hansen's BIPOP-CMA-ES (2009).
#include <algorithm>

#include "methods/steps/cma_run.hpp"
#include "minima/hill_valley.hpp"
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
    const std::int64_t replies = lane.replies();
    Random& random = problem_.random;
    Reply start = endpoints_.pick(tuning_.lists_every_row ? endpoints_.size() : 1);
    double spread = random.log_uniform(0.003, tuning_.small_spread);
    double size = 1.2;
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
    const Proposal proposal = co_await run(lane, start, spread, size);
    (is_wide ? wide_cost_ : small_cost_) += lane.replies() - replies;
    co_return proposal;
  }

 private:
  Task<Proposal> run(Lane& lane, Reply start, double spread, double size) {
    Incumbent incumbent({problem_, lane}, start, spread);
    CmaRun cma(incumbent, axes_, spread,
               static_cast<Index>(size * static_cast<double>(CmaEs::usual_population(axes_))));
    cma.ignore_noise();
    do {
      co_await cma.advance();
      if (tuning_.lists_every_row) cma.limit_size(1.5 * spread);
      const double cutoff =
          tuning_.lists_every_row ? registry_.cutoff() : problem_.archive.best_value();
      const bool is_hopeless =
          cma.generation() >= 10 && cma.lowest() - tuning_.hope * cma.variation() > cutoff;
      if (is_hopeless) co_return std::nullopt;
      if (cma.generation() % 3 != 0) continue;
      const bool is_known = co_await has_returned(cma, incumbent);
      if (is_known) co_return std::nullopt;
    } while (!cma.is_spent() && cma.size() > 1e-5);
    if (incumbent.value() >= start.value) co_return std::nullopt;
    co_return SearchStart{.reply = incumbent.reply(), .step = cma.size()};
  }

  // The nearest active entry below the ceiling, if it is a row.
  [[nodiscard]] std::optional<GridIndex::Hit> row_near(const Vector& point, double ceiling) const {
    const std::vector<GridIndex::Hit> near = registry_.nearest(point, 1, ceiling);
    if (near.empty() || !registry_.list()[near.front().id].converged) return std::nullopt;
    return near.front();
  }

  // Whether it is closing in on a row that is lower than all that it has seen. Where each funnel is
  // wanted, so is one with a known global minimiser: from afar the ripples are small, and a few
  // probes show whether f falls to that.
  Task<bool> has_returned(const CmaRun& cma, Incumbent& incumbent) {
    const double value = incumbent.value();
    const auto lower = row_near(cma.mean(), value + incumbent.margin_at(value));
    if (lower && cma.size() <= 1e-3 && lower->distance < 2 * cma.size()) co_return true;
    const auto global =
        row_near(incumbent.point(), std::lerp(problem_.archive.best_value(), value, 1e-3));
    if (!global || !tuning_.lists_every_row) co_return false;
    if (cma.size() < 0.03 && global->distance < std::sqrt(axes_) * cma.size()) co_return true;
    const Passage passage =
        co_await test_passage(problem_, incumbent.lane(), incumbent.reply().evaluation,
                              registry_.list()[global->id].evaluation, 4);
    co_return passage.is_downhill;
  }

  Index axes_;
  int wide_runs_ = 0;
  std::int64_t wide_cost_ = 0;
  std::int64_t small_cost_ = 0;
};

}  // namespace

Generator make_cma_runs(const Registry& registry) { return std::make_unique<CmaRuns>(registry); }

}  // namespace glods::detail
