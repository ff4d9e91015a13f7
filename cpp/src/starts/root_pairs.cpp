// Roots come in pairs across the folds where the Jacobian is singular. Along a weak direction from
// one root, a single evaluation gives the parabola whose other zero is near its partner.
#include <algorithm>
#include <queue>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class RootPairs final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  [[nodiscard]] bool is_on_trial() const override { return true; }

  double weight(std::size_t /*running*/) override {
    const RowTable& rows = registry_.rows();
    for (auto row = rows.first_from(unseen_); row != rows.end(); ++row) {
      if (row->second.part<OfRoot>().jacobian.size() > 0 && !row->second.is_level) {
        turns_.emplace(0, row->first);
      }
      unseen_ = row->first + 1;
    }
    return turns_.empty() ? 0 : 1;
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    const auto [turn, entry] = turns_.top();
    turns_.pop();
    if (!registry_.rows().contains(entry)) co_return std::nullopt;
    turns_.emplace(turn + 1, entry);
    const Matrix jacobian = registry_.rows().at(entry).part<OfRoot>().jacobian;
    const Id origin = registry_.list()[entry].evaluation;
    const Vector root = problem_.working_point(origin);
    const Vector direction = choose_direction(jacobian, turn);
    // A close partner is looked for first, and then those further off.
    constexpr double first_probe = 0.02;
    constexpr double later_probe = 0.08;
    const double probe = (turn == 0 ? first_probe : later_probe) * problem_.domain().core();
    const Reply near = co_await evaluate(lane, along(root, probe * direction));
    if (near.value == infinity || problem_.outputs().entries(near.evaluation).empty()) {
      co_return std::nullopt;
    }
    const Vector taken = problem_.way(root, near.evaluation).head(direction.size());
    const Vector slope = jacobian * taken;
    const Vector bend =
        problem_.outputs().separated(near.evaluation).cwiseQuotient(problem_.outputs().scales()) -
        slope;
    const double longest = 0.5 / taken.norm();
    const double multiple = std::clamp(-slope.squaredNorm() / slope.dot(bend), -longest, longest);
    if (!std::isfinite(multiple)) co_return std::nullopt;
    const Reply start = co_await evaluate(lane, along(root, multiple * taken));
    co_return SearchStart{.reply = start, .step = problem_.settings().step, .origin = origin};
  }

 private:
  // The weakest direction first, and then random ones that lean towards the weak.
  Vector choose_direction(const Matrix& jacobian, int turn) {
    const Spectrum spectrum = spectrum_of(product(jacobian.transpose(), jacobian));
    if (turn == 0) return spectrum.vectors.col(0);
    // Or every direction would be the weakest one again.
    constexpr double greatest_lean = 1e-3;
    const Vector lengths =
        spectrum.values.cwiseMax(greatest_lean * spectrum.values.maxCoeff() + tiny).cwiseSqrt();
    return (spectrum.vectors *
            random_direction(lengths.size(), problem_.random()).cwiseQuotient(lengths))
        .normalized();
  }

  static Vector along(Vector point, const Vector& step) {
    point.head(step.size()) += step;
    return point;
  }

  using Turn = std::pair<int, Id>;  // How often a root has been tried, and its entry.

  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns_;
  Id unseen_ = 0;
};

}  // namespace

Generator make_root_pairs(const Registry& registry) {
  return std::make_unique<RootPairs>(registry);
}

}  // namespace glods::detail
