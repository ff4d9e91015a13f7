// Starts climbs to saddles: first from the top of the line between neighbouring rows that are not
// yet connected, then between other neighbours, and then from single rows and from all over the
// box.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "evaluate/local_quadratic.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

constexpr int line_probes = 7;

class Passes final : public StartGenerator {
 public:
  Passes(const Registry& registry, const Saddles& saddles)
      : StartGenerator(registry), saddles_(saddles) {}

  double weight(std::size_t /*running*/) override {
    if (registry_.ranking().empty() || problem_.noise.is_coarse(problem_.archive.best_value())) {
      return 0;
    }
    return tuning_.pass_weight;
  }

  Task<Proposal> propose(Lane& lane) override {
    ++problem_.iterations;
    const Saddles::Graph graph = saddles_.graph();
    // Outside the window, only the rows that saddles have led to may be on a way between two
    // inside.
    std::vector<std::size_t> nodes(std::max<std::size_t>(registry_.wanted_rows(), 1));
    std::iota(nodes.begin(), nodes.end(), 0);
    const MinimaxPaths paths(registry_.ranking().size(), graph.edges);
    const bool is_connected = saddles_.connect_rows();
    for (std::size_t node = nodes.size(); !is_connected && node < registry_.ranking().size();
         ++node) {
      nodes.push_back(node);
    }
    // In many variables a line seldom passes near a saddle, and there are countless lines.
    if (takes_samples(problem_) || problem_.random.uniform() < 0.3) {
      for (const bool connects : {true, false}) {
        const auto pair = untried_pair(nodes, graph, connects ? &paths : nullptr);
        if (pair) co_return co_await top_of_line(lane, pair->first, pair->second);
      }
    }
    Random& random = problem_.random;
    if (!is_connected && random.uniform() < 0.5) {
      std::erase_if(nodes,
                    [&](std::size_t node) { return paths.component(node) == paths.component(0); });
    } else if (problem_.domain.dimension() <= 10 && !has_window(problem_.settings) &&
               random.uniform() < 0.5) {
      co_return co_await anywhere(lane);
    }
    // Among countless rows, the low ones come first.
    const auto reach =
        static_cast<std::size_t>(random.log_uniform(1, 2 * static_cast<double>(nodes.size()))) + 10;
    co_return co_await out_of_row(
        lane, evaluation_of(nodes[random.below(std::min(reach, nodes.size()))]));
  }

 private:
  [[nodiscard]] Id evaluation_of(std::size_t node) const {
    return registry_.list()[registry_.ranking()[node]].evaluation;
  }

  // The lowest row with a near neighbour that no saddle joins it to, or no way if `paths` are
  // given.
  std::optional<std::pair<Id, Id>> untried_pair(const std::vector<std::size_t>& nodes,
                                                const Saddles::Graph& graph,
                                                const MinimaxPaths* paths) {
    const std::vector<Id>& ranking = registry_.ranking();
    const std::size_t neighbours = std::min<std::size_t>(2 * problem_.domain.dimension(), 6);
    const auto name_of = [&](Id entry) {
      return registry_.tallies().root_of(registry_.tallies().tally_of(entry));
    };
    for (const std::size_t node : nodes) {
      const Vector point = problem_.working_point(evaluation_of(node));
      for (const auto [entry, gap] : registry_.nearest(point, neighbours + 1)) {
        const std::pair<Id, Id> pair = std::minmax({name_of(entry), name_of(ranking[node])});
        if (entry == ranking[node] || tried_.contains(pair)) continue;
        const auto other =
            static_cast<std::size_t>(std::ranges::find(ranking, entry) - ranking.begin());
        if (other == ranking.size() ||
            (paths != nullptr && paths->component(node) == paths->component(other))) {
          continue;
        }
        tried_.insert(pair);
        const NodePair edge = {std::min(node, other), std::max(node, other)};
        if (std::ranges::find(graph.edges, edge) == graph.edges.end()) {
          return std::pair(evaluation_of(node), evaluation_of(other));
        }
      }
    }
    return std::nullopt;
  }

  Task<Proposal> top_of_line(Lane& lane, Id from, Id to) {
    const Vector start = problem_.working_point(from);
    const Vector way = problem_.way(start, to);
    for (int probe = 1; probe <= line_probes; ++probe) {
      // Off the line, which may lie in a plane of symmetry that the saddle does not.
      Vector point = start + way * probe / (line_probes + 1) +
                     way.norm() / 50 * random_direction(way.size(), problem_.random);
      problem_.domain.snap(writable(point));
      lane.submit(view(point));
    }
    Reply top = {.value = -infinity};
    for (int probe = 0; probe < line_probes; ++probe) {
      const Reply reply = co_await lane.next();
      if (reply.value > top.value && reply.value < infinity) top = reply;
    }
    if (top.evaluation == no_id) co_return std::nullopt;
    co_return SearchStart{
        .reply = top, .step = way.norm() / line_probes, .uphill = way.normalized()};
  }

  Task<Proposal> anywhere(Lane& lane) {
    Vector point(problem_.domain.dimension());
    for (double& unit : point) unit = problem_.random.uniform();
    problem_.domain.from_unit(view(point), writable(point));
    const Reply reply = co_await evaluate(lane, point);
    co_return SearchStart{.reply = reply,
                          .step = problem_.settings.step,
                          .uphill = random_direction(point.size(), problem_.random)};
  }

  // A random direction that avoids the level modes. It leans towards the soft ones, or else moves
  // only a few neighbouring variables, such as those of one atom.
  Task<Proposal> out_of_row(Lane& lane, Id evaluation) {
    const Reply origin = {.value = problem_.archive.value(evaluation), .evaluation = evaluation};
    Incumbent incumbent({problem_, lane}, origin, problem_.settings.step);
    LocalQuadratic model(incumbent, registry_.usual_curvature());
    const bool is_measured = co_await model.measure(false);
    Vector direction = random_direction(incumbent.point().size(), problem_.random);
    const Index size = direction.size();
    const bool is_local = size > 3 && problem_.random.uniform() < 0.5;
    if (is_local) {
      const auto first = static_cast<Index>(problem_.random.below(size));
      for (Index offset = 3; offset < size; ++offset) direction[(first + offset) % size] = 0;
      direction.normalize();
    }
    if (const Spectrum modes = is_measured ? model.modes() : Spectrum(); modes.values.size() > 2) {
      const double level = 30 * model.level(modes);
      const double power = is_local ? 0 : problem_.random.uniform(0, -2);
      Vector parts = modes.vectors.transpose() * direction;
      for (Index mode = 0; mode < parts.size(); ++mode) {
        parts[mode] *= modes.values[mode] > level ? std::pow(modes.values[mode] / level, power) : 0;
      }
      if (!parts.isZero(0)) direction = (modes.vectors * parts).normalized();
    }
    // The basin may be tiny.
    const double step = problem_.random.log_uniform(2 * problem_.accuracy().vicinity(), 0.1);
    const Reply reply = co_await evaluate(
        lane, incumbent.point() + std::min(step, Accuracy::widest) / 2 * direction);
    co_return SearchStart{.reply = reply, .step = step, .uphill = direction, .drags = true};
  }

  const Saddles& saddles_;
  std::set<std::pair<Id, Id>> tried_;
};

}  // namespace

Generator make_passes(const Registry& registry, const Saddles& saddles) {
  return std::make_unique<Passes>(registry, saddles);
}

}  // namespace glods::detail
