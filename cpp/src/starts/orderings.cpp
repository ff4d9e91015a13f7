// Looks after interchangeable blocks: it tests the user's word on them, and sorts the rows that an
// earlier run has left in another order.
#include <algorithm>
#include <set>
#include <stdexcept>

#include "math/refusal.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// A swap of two blocks and a rotation of all together make every permutation.
Point rotated(View x, const Blocks& blocks, std::size_t count) {
  Point copy(x.begin(), x.end());
  for (std::size_t block = 0; block < count; ++block) {
    for (std::size_t place = 0; place < blocks[block].size(); ++place) {
      copy[blocks[block][place]] = x[blocks[(block + 1) % count][place]];
    }
  }
  return copy;
}

class Orderings final : public StartGenerator {
 public:
  explicit Orderings(const Registry& registry)
      : StartGenerator(registry), tests_left_(problem_.focusings == 0 ? 2 : 0) {}

  double weight(std::size_t running) override {
    if (running > 0) return 0;
    if (std::exchange(revision_, registry_.revision()) != registry_.revision()) find_unsorted();
    return tests_left_ > 0 || !unsorted_.empty() ? infinity : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    if (tests_left_ > 0) {
      co_await test(lane);
      co_return std::nullopt;
    }
    const Id evaluation = unsorted_.back();
    unsorted_.pop_back();
    co_return SearchStart{
        .reply = {.value = problem_.archive.value(evaluation), .evaluation = evaluation},
        .step = problem_.accuracy().stencil(),
        .must_finish = true,
        .insists = true};
  }

 private:
  void find_unsorted() {
    for (const Id entry : registry_.ranking()) {
      const Id evaluation = registry_.list()[entry].evaluation;
      if (evaluation < registry_.first_fresh && seen_.insert(evaluation).second &&
          !problem_.is_sorted(evaluation)) {
        unsorted_.push_back(evaluation);
      }
    }
  }

  Task<> test(Lane& lane) {
    Vector point(problem_.domain.dimension());
    for (double& unit : point) unit = problem_.random.uniform();
    problem_.domain.from_unit(view(point), writable(point));
    const Reply reply = co_await evaluate(lane, point);
    tests_left_ -= reply.value < infinity || ++failures_ > 20 ? 1 : 0;
    if (reply.value == infinity) co_return;
    for (const Blocks& blocks : problem_.symmetry.sets()) {
      for (const std::size_t count : std::set<std::size_t>{2, blocks.size()}) {
        lane.submit_user_point(rotated(problem_.archive.x(reply.evaluation), blocks, count));
        const Reply copy = co_await lane.next();
        if (copy.value < infinity) co_await compare(lane, reply.evaluation, copy.evaluation);
      }
    }
  }

  // A swap changes the order of a sum, so only a change beyond the jitter of f counts.
  Task<> compare(Lane& lane, Id first, Id second) {
    const Archive& archive = problem_.archive;
    const double value = archive.returned(first);
    const double change = std::abs(archive.returned(second) - value);
    if (change <= 1e-6 * std::abs(value) + problem_.noise.luck(value)) co_return;
    const auto reals = static_cast<Index>(problem_.domain.real_dimension());
    for (int probe = 0; probe < 8 && reals > 0; ++probe) {
      const Id centre = probe % 2 == 0 ? first : second;
      Vector point = problem_.working_point(centre);
      point.head(reals) += problem_.accuracy().step() * random_direction(reals, problem_.random);
      const Reply reply = co_await evaluate(lane, point);
      if (reply.value == infinity) continue;
      const double jitter = std::abs(archive.returned(reply.evaluation) - archive.returned(centre));
      if (change <= 20 * jitter) co_return;
    }
    tests_left_ = 0;
    const double sign = problem_.settings.sign;
    throw std::invalid_argument(
        "interchangeable: the function changes under a swap of blocks, from " +
        to_text(sign * value, 9) + " at " + to_text(archive.x(first)) + " to " +
        to_text(sign * archive.returned(second), 9) + " at " + to_text(archive.x(second)) +
        (reals > 0 ? "" : ". If that is only noise, give its size as noise"));
  }

  int tests_left_;
  int failures_ = 0;
  std::int64_t revision_ = -1;
  std::set<Id> seen_;
  std::vector<Id> unsorted_;
};

}  // namespace

Generator make_orderings(const Registry& registry) { return std::make_unique<Orderings>(registry); }

}  // namespace glods::detail
