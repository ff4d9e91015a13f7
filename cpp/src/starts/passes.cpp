// Starts climbs to saddles: first from the top of the line between neighbouring rows that are not
// yet connected, then between other neighbours, and then from single rows and from all over the
// box.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "evaluate/local_quadratic.hpp"
#include "methods/steps/saddle_steps.hpp"
#include "minima/saddles.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

constexpr int line_probes = 7;
// The fruitless climbs that are allowed: for each saddle and variable, beyond those, and as a
// multiple while the minimisers are not all joined.
constexpr std::int64_t climbs_each = 3;
constexpr std::int64_t spare_climbs = 4;
constexpr std::int64_t extra_patience = 5;
// In many variables, the part of the climbs that begin on a line between two rows.
constexpr double part_of_lines = 0.3;
// So many rows are always within reach of the draw.
constexpr std::size_t lowest_nodes = 10;
// Lines to further rows mostly cross other basins.
constexpr std::size_t most_neighbours = 6;
// A line's length over the distance at which its probes lie beside it.
constexpr double off_line = 50;
// A local push moves so many neighbouring variables.
constexpr Index atom = 3;
// A mode is pushed along only if its curvature is this many times that of a level one.
constexpr double clearly_curved = 30;
// The first push is between some resolutions of the model and a small basin's width.
constexpr double resolved_push = 4;
constexpr double longest_push = 0.1;

class Passes final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    const std::vector<Saddle>& saddles = registry_.saddles().all();
    while (next_side_ < 2 * saddles.size() &&
           saddles[next_side_ / 2].ends.at(next_side_ % 2) != no_id) {
      ++next_side_;
    }
    if (next_side_ < 2 * saddles.size()) return infinity;
    if (std::exchange(revision_, registry_.revision()) != registry_.revision()) take_stock();
    // The climbs stop once several for each known saddle have found nothing new.
    const std::int64_t patience = climbs_each * (edges_ + problem_.settings().freedom);
    const bool seeks = problem_.settings().maxfev_given || fruitless_ < patience + spare_climbs ||
                       (fruitless_ < extra_patience * patience && !is_connected_);
    return seeks && !registry_.rows().ranking().empty() ? tuning_.pass_weight : 0;
  }

  void hear(const SearchStart& start, const SearchEnd& /*end*/) override {
    if (start.side == no_id) {
      ++fruitless_;
    } else {
      take_stock();
    }
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    if (next_side_ < 2 * registry_.saddles().all().size()) co_return way_down(next_side_++);
    if (curvature_ == 0) co_await measure_curvature(lane);
    Proposal start = co_await way_up(lane);
    if (!start || start->reply.value == infinity) ++fruitless_;
    if (start) {
      start->launch.kind = Kind::saddle;
      start->launch.curvature = curvature_;
    }
    co_return start;
  }

 private:
  // A new row has passes that no climb has looked for.
  void take_stock() {
    const SaddleGraph graph(registry_);
    const std::size_t wanted = registry_.window().wanted_rows();
    const auto inside =
        std::ranges::count_if(graph.edges, [&](NodePair edge) { return edge[0] < wanted; });
    if (const std::int64_t found = inside + static_cast<std::int64_t>(wanted);
        found > most_found_) {
      most_found_ = found;
      fruitless_ = 0;
    }
    edges_ = std::ssize(graph.edges);
    is_connected_ = graph.connects(registry_);
  }

  [[nodiscard]] Reply reply_of(Id evaluation) const {
    return {.value = problem_.archive().value(evaluation), .evaluation = evaluation};
  }

  // It sets the lengths of the climbs' first differences.
  Task<> measure_curvature(Lane& lane) {
    Incumbent incumbent({problem_, lane}, reply_of(evaluation_of(0)), problem_.settings().step);
    LocalQuadratic model(incumbent, registry_.rows().usual_curvature());
    if (problem_.noise().deviation(incumbent.value()) > 0) co_await model.measure(false);
    curvature_ = model.curvature();
  }

  [[nodiscard]] SearchStart way_down(Id side) const {
    const Saddle& saddle = registry_.saddles().all()[side / 2];
    return {
        .reply = reply_of(saddle.evaluation),
        .step = path_stride,
        .stride = path_stride,
        .must_finish = true,
        .side = side,
        .launch = {.kind = Kind::flow,
                   .direction = (side % 2 == 0 ? 1.0 : -1.0) * saddle.row.part<OfSaddle>().downhill,
                   .hessian = saddle.row.hessian}};
  }

  Task<Proposal> way_up(Lane& lane) {
    if (registry_.rows().ranking().empty()) co_return std::nullopt;
    const SaddleGraph graph(registry_);
    // Outside the window, only the rows that saddles have led to may be on a way between two
    // inside.
    std::vector<std::size_t> nodes(std::max<std::size_t>(registry_.window().wanted_rows(), 1));
    std::iota(nodes.begin(), nodes.end(), 0);
    const MinimaxPaths paths(registry_.rows().ranking().size(), graph.edges);
    const bool is_connected = graph.connects(registry_);
    for (std::size_t node = nodes.size(); !is_connected && node < registry_.rows().ranking().size();
         ++node) {
      nodes.push_back(node);
    }
    // In many variables a line seldom passes near a saddle, and there are countless lines.
    if (takes_samples(problem_) || problem_.random().uniform() < part_of_lines) {
      for (const bool connects : {true, false}) {
        const auto pair = untried_pair(nodes, graph, connects ? &paths : nullptr);
        if (pair) co_return co_await top_of_line(lane, pair->first, pair->second);
      }
    }
    Random& random = problem_.random();
    if (!is_connected && random.uniform() < 0.5) {
      std::erase_if(nodes,
                    [&](std::size_t node) { return paths.component(node) == paths.component(0); });
    } else if (problem_.domain().dimension() <= most_sampled_variables &&
               !has_window(problem_.settings()) && random.uniform() < 0.5) {
      co_return co_await anywhere(lane);
    }
    // Among countless rows, the low ones come first.
    const auto reach =
        static_cast<std::size_t>(random.log_uniform(1, 2 * static_cast<double>(nodes.size()))) +
        lowest_nodes;
    co_return co_await out_of_row(
        lane, evaluation_of(nodes[random.below(std::min(reach, nodes.size()))]));
  }

  [[nodiscard]] Id evaluation_of(std::size_t node) const {
    return registry_.list()[registry_.rows().ranking()[node]].evaluation;
  }

  // The lowest row with a near neighbour that no saddle joins it to, or no way if `paths` are
  // given.
  std::optional<std::pair<Id, Id>> untried_pair(const std::vector<std::size_t>& nodes,
                                                const SaddleGraph& graph,
                                                const MinimaxPaths* paths) {
    const std::vector<Id>& ranking = registry_.rows().ranking();
    const std::size_t neighbours =
        std::min<std::size_t>(2 * problem_.domain().dimension(), most_neighbours);
    const auto name_of = [&](Id entry) {
      return registry_.evidence().tallies.root_of(registry_.evidence().tallies.tally_of(entry));
    };
    for (const std::size_t node : nodes) {
      const Vector point = problem_.working_point(evaluation_of(node));
      for (const auto [entry, gap] : registry_.rows().nearest(point, neighbours + 1)) {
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

  // A random step that is a small part of the way, also in what it adds to f in a narrow valley.
  Vector aside(Id from, const Vector& way) {
    Vector step = way.norm() / off_line * random_direction(way.size(), problem_.random());
    const RowTable::Neighbours near = registry_.rows().near(problem_.working_point(from));
    if (near.empty()) return step;
    const Matrix& hessian = registry_.rows().at(near.front().id).hessian;
    if (hessian.size() == 0) return step;
    const double part =
        std::sqrt(quadratic_form(hessian, way) / quadratic_form(hessian, step)) / off_line;
    return part < 1 ? Vector(part * step) : step;
  }

  Task<Proposal> top_of_line(Lane& lane, Id from, Id to) {
    const Vector start = problem_.working_point(from);
    const Vector way = problem_.way(start, to);
    for (int probe = 1; probe <= line_probes; ++probe) {
      // Off the line, which may lie in a plane of symmetry that the saddle does not.
      Vector point = start + way * probe / (line_probes + 1) + aside(from, way);
      problem_.domain().snap(writable(point));
      lane.submit(view(point));
    }
    Reply top = {.value = -infinity};
    for (int probe = 0; probe < line_probes; ++probe) {
      const Reply reply = co_await lane.next();
      if (reply.value > top.value && reply.value < infinity) top = reply;
    }
    if (top.evaluation == no_id) co_return std::nullopt;
    co_return SearchStart{
        .reply = top, .step = way.norm() / line_probes, .launch = {.direction = way.normalized()}};
  }

  Task<Proposal> anywhere(Lane& lane) {
    Vector point = problem_.domain().draw(problem_.random());
    const Reply reply = co_await evaluate(lane, point);
    co_return SearchStart{
        .reply = reply,
        .step = problem_.settings().step,
        .launch = {.direction = random_direction(point.size(), problem_.random())}};
  }

  // A random direction that avoids the level modes. It leans towards the soft ones, or else moves
  // only a few neighbouring variables, such as those of one atom.
  Task<Proposal> out_of_row(Lane& lane, Id evaluation) {
    const Reply origin = reply_of(evaluation);
    Incumbent incumbent({problem_, lane}, origin, problem_.settings().step);
    LocalQuadratic model(incumbent, curvature_);
    const bool is_measured = co_await model.measure(false);
    Vector direction = random_direction(incumbent.point().size(), problem_.random());
    const Index size = direction.size();
    const bool is_local = size > atom && problem_.random().uniform() < 0.5;
    if (is_local) {
      const auto first = static_cast<Index>(problem_.random().below(size));
      for (Index offset = atom; offset < size; ++offset) direction[(first + offset) % size] = 0;
      direction.normalize();
    }
    if (const Spectrum modes = is_measured ? model.modes() : Spectrum(); modes.values.size() > 2) {
      const double level = clearly_curved * model.level(modes);
      const double power = is_local ? 0 : problem_.random().uniform(0, -2);
      Vector parts = modes.vectors.transpose() * direction;
      for (Index mode = 0; mode < parts.size(); ++mode) {
        parts[mode] *= modes.values[mode] > level ? std::pow(modes.values[mode] / level, power) : 0;
      }
      if (!parts.isZero(0)) direction = (modes.vectors * parts).normalized();
    }
    // The basin may be tiny.
    const double step = problem_.random().log_uniform(
        std::max(2 * problem_.accuracy().vicinity(), resolved_push * model.resolution()),
        longest_push);
    const Reply reply = co_await evaluate(
        lane, incumbent.point() + std::min(step, Accuracy::widest) / 2 * direction);
    co_return SearchStart{
        .reply = reply, .step = step, .launch = {.direction = direction, .drags = true}};
  }

  Id next_side_ = 0;
  double curvature_ = 0;
  std::int64_t revision_ = -1;
  std::int64_t edges_ = 0;
  std::int64_t most_found_ = 0;
  std::int64_t fruitless_ = 0;
  bool is_connected_ = false;
  std::set<std::pair<Id, Id>> tried_;
};

}  // namespace

Generator make_passes(const Registry& registry) { return std::make_unique<Passes>(registry); }

}  // namespace glods::detail
