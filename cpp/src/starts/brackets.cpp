// One equation in one variable has a root, or a pole, wherever it changes sign. Each change between
// neighbouring evaluations that no root accounts for is narrowed by bisection, and searched from.
#include <algorithm>
#include <map>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

class Brackets final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t running) override {
    if (running > 0) return 0;
    for (; next_ < problem_.archive().size(); ++next_) insert(next_);
    while (!changes_.empty() && !is_open(changes_.back())) changes_.pop_back();
    return changes_.empty() ? 0 : infinity;
  }

  Task<Proposal> propose(Lane& lane) override {
    auto [low, high] = changes_.back();
    changes_.pop_back();
    problem_.count_steps();
    const Change whole = {.low = low, .high = high};
    // Close enough that Newton's steps cannot leave for another root.
    while (place_of(high) - place_of(low) > problem_.accuracy().step()) {
      const Reply middle =
          co_await evaluate(lane, Vector::Constant(1, (place_of(low) + place_of(high)) / 2));
      if (middle.value == infinity || middle.evaluation == low || middle.evaluation == high) break;
      (value_of(middle.evaluation) * sign_of(low) > 0 ? low : high) = middle.evaluation;
    }
    followed_.push_back({.lower = place_of(low), .upper = place_of(high)});
    // At a pole or a jump, the equation has not come any nearer to zero.
    const Id nearer = std::abs(value_of(low)) < std::abs(value_of(high)) ? low : high;
    if (std::abs(value_of(nearer)) >
        std::max(std::abs(value_of(whole.low)), std::abs(value_of(whole.high)))) {
      co_return std::nullopt;
    }
    co_return SearchStart{
        .reply = {.value = problem_.archive().value(nearer), .evaluation = nearer},
        .step = problem_.accuracy().stencil()};
  }

 private:
  struct Change {
    Id low;
    Id high;
  };

  [[nodiscard]] double place_of(Id evaluation) const {
    return problem_.working_point(evaluation)[0];
  }
  [[nodiscard]] double value_of(Id evaluation) const {
    const View entries = problem_.outputs().entries(evaluation);
    return entries.empty() ? 0 : entries.front();
  }
  [[nodiscard]] double sign_of(Id evaluation) const {
    return std::copysign(1.0, value_of(evaluation));
  }

  void insert(Id evaluation) {
    const double noise = Noise::significance * problem_.noise().of_outputs(0, 1)[0];
    if (!(std::abs(value_of(evaluation)) > noise)) return;
    const auto [place, is_new] = line_.emplace(place_of(evaluation), evaluation);
    if (!is_new) return;
    const auto note = [&](Id low, Id high) {
      if (sign_of(low) != sign_of(high)) changes_.push_back({.low = low, .high = high});
    };
    if (place != line_.begin()) note(std::prev(place)->second, evaluation);
    if (std::next(place) != line_.end()) note(evaluation, std::next(place)->second);
  }

  // Whether its ends are still neighbours, with no root and no earlier bisection between them.
  [[nodiscard]] bool is_open(Change change) const {
    const double low = place_of(change.low);
    const double high = place_of(change.high);
    if (line_.upper_bound(low)->second != change.high) return false;
    const auto overlaps = [&](Interval other) { return other.lower <= high && other.upper >= low; };
    if (std::ranges::any_of(followed_, overlaps)) return false;
    return std::ranges::none_of(
        registry_.rows().near(Vector::Constant(1, (low + high) / 2)), [&](GridIndex::Hit hit) {
          const Row& row = registry_.rows().at(hit.id);
          return is_listed(row) && hit.distance <= (high - low) / 2 + row.error[0];
        });
  }

  std::map<double, Id> line_;
  std::vector<Change> changes_;
  std::vector<Interval> followed_;
  Id next_ = 0;
};

}  // namespace

Generator make_brackets(const Registry& registry) { return std::make_unique<Brackets>(registry); }

}  // namespace glods::detail
