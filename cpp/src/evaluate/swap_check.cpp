#include "evaluate/swap_check.hpp"

#include <cmath>
#include <set>

#include "math/refusal.hpp"
#include "problem/feasibility.hpp"

namespace glods::detail {
namespace {

// A swap may happen to change nothing at one point.
constexpr int swapped_points = 2;
constexpr int most_failed_points = 20;
// A swap changes the order of a sum, which matters this much in single precision.
constexpr double reordering_error = 1e-6;
// Noise passes for an asymmetry only if it is this many times the change in each of these probes.
constexpr int jitter_probes = 8;
constexpr double least_over_jitter = 20;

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

Task<> compare_copies(Problem& problem, Lane& lane, Id first, Id second) {
  const Archive& archive = problem.archive();
  const double value = archive.returned(first);
  const double change = std::abs(archive.returned(second) - value);
  if (change <= reordering_error * std::abs(value) + problem.noise().luck(value)) co_return;
  const auto reals = static_cast<Index>(problem.domain().real_dimension());
  for (int probe = 0; probe < jitter_probes && reals > 0; ++probe) {
    const Id centre = probe % 2 == 0 ? first : second;
    Vector point = problem.working_point(centre);
    point.head(reals) += problem.accuracy().step() * random_direction(reals, problem.random());
    make_admissible(problem.domain(), point);
    const Reply reply = co_await lane.evaluate(view(point));
    if (reply.value == infinity) continue;
    const double jitter = std::abs(archive.returned(reply.evaluation) - archive.returned(centre));
    if (change <= least_over_jitter * jitter) co_return;
  }
  const double sign = problem.settings().sign;
  throw std::invalid_argument(
      "interchangeable: the function changes under a swap of blocks, from " +
      to_text(sign * value, 9) + " at " + to_text(archive.x(first)) + " to " +
      to_text(sign * archive.returned(second), 9) + " at " + to_text(archive.x(second)) +
      (reals > 0 ? "" : ". If that is only noise, give its size as noise"));
}

}  // namespace

Task<> check_swaps(Problem& problem, Lane& lane) {
  int tested = problem.symmetry().has_blocks() ? 0 : swapped_points;
  for (int failures = 0; tested < swapped_points && failures <= most_failed_points;) {
    Vector point = problem.domain().draw(problem.random());
    make_admissible(problem.domain(), point);
    const Reply reply = co_await lane.evaluate(view(point));
    ++(reply.value < infinity ? tested : failures);
    if (reply.value == infinity) continue;
    for (const Blocks& blocks : problem.symmetry().sets()) {
      for (const std::size_t count : std::set<std::size_t>{2, blocks.size()}) {
        lane.submit_user_point(rotated(problem.archive().x(reply.evaluation), blocks, count));
        const Reply copy = co_await lane.next();
        if (copy.value < infinity) {
          co_await compare_copies(problem, lane, reply.evaluation, copy.evaluation);
        }
      }
    }
  }
}

}  // namespace glods::detail
