// Roots come in pairs across the folds where the Jacobian is singular. Along a weak direction from
// one root, a single evaluation gives the parabola whose other zero is near its partner.
#include <algorithm>

#include "domain/feasibility.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Partners final : public Strategy {
 public:
  explicit Partners(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override {
    for (auto row = run_.rows.lower_bound(unseen_); row != run_.rows.end(); ++row) {
      if (row->second.jacobian.size() > 0 && !row->second.is_level) turns_.emplace(0, row->first);
      unseen_ = row->first + 1;
    }
    return !turns_.empty();
  }

  [[nodiscard]] double share() const override {
    return run_.tuning.partner_share / (1 + std::min(run_.tuning.partner_fading * misses_, 10.0));
  }

  Task<> run_episode(Lane& lane) override {
    ++run_.iterations;
    const auto [turn, entry] = turns_.top();
    turns_.pop();
    if (!run_.list[entry].converged) co_return;
    turns_.emplace(turn + 1, entry);
    ++misses_;
    const Matrix jacobian = run_.rows.at(entry).jacobian;
    const Vector root = run_.working_point(run_.list[entry].evaluation);
    const Vector direction = choose_direction(jacobian, turn);
    const double probe = (turn == 0 ? 0.02 : 0.08) * run_.domain.core();
    const Reply near = co_await lane.evaluate(view(along(root, probe * direction)));
    if (near.value == infinity || run_.outputs.entries(near.evaluation).empty()) co_return;
    const Vector taken = run_.way(root, near.evaluation).head(direction.size());
    const Vector slope = jacobian * taken;
    const Vector bend =
        as_vector(run_.outputs.entries(near.evaluation)).cwiseQuotient(run_.outputs.scales()) -
        slope;
    const double longest = 0.5 / taken.norm();
    const double multiple = std::clamp(-slope.squaredNorm() / slope.dot(bend), -longest, longest);
    if (!std::isfinite(multiple)) co_return;
    const Reply start = co_await lane.evaluate(view(along(root, multiple * taken)));
    if (start.value == infinity) co_return;
    Incumbent incumbent(run_, lane, start, run_.settings.step);
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new) misses_ = 0;
  }

 private:
  // The weakest direction first, and then random ones that lean towards the weak.
  Vector choose_direction(const Matrix& jacobian, int turn) {
    const Spectrum spectrum = spectrum_of(product(jacobian.transpose(), jacobian));
    if (turn == 0) return spectrum.vectors.col(0);
    const Vector lengths =
        spectrum.values.cwiseMax(1e-3 * spectrum.values.maxCoeff() + 1e-300).cwiseSqrt();
    return (spectrum.vectors * random_direction(lengths.size(), run_.random).cwiseQuotient(lengths))
        .normalized();
  }

  [[nodiscard]] Vector along(Vector point, const Vector& step) const {
    point.head(step.size()) += step;
    make_admissible(run_.domain, point);
    return point;
  }

  using Turn = std::pair<int, Id>;  // How often a root has been tried, and its entry.

  Multistart& multistart_;
  Run& run_;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns_;
  Id unseen_ = 0;
  double misses_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_partners(Multistart& multistart) {
  return std::make_unique<Partners>(multistart);
}

}  // namespace glods::detail
