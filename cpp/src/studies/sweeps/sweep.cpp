// Looks for branches on slices that halve the gaps between the earlier ones, and follows each.
#include "studies/sweeps/sweep.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/report.hpp"
#include "engine/wording.hpp"
#include "math/refusal.hpp"
#include "problem/feasibility.hpp"
#include "studies/study.hpp"
#include "studies/sweeps/changes.hpp"
#include "studies/sweeps/meetings.hpp"
#include "studies/sweeps/ranking.hpp"
#include "studies/sweeps/tracer.hpp"

namespace glods::detail {
namespace {

// It ends once so many slices in a row have shown no new branch.
constexpr std::size_t quiet_slices = 8;
// Then so many at random levels must agree with the paths. It gives up after a few that do not.
constexpr int checked_slices = 3;
constexpr int most_repairs = 4;
// In units of n + 1: the first slice, and a later one for each solution that it is known to have. A
// descent costs more than a search for a root.
constexpr std::int64_t first_allowance = 300;
constexpr std::int64_t allowance_for_a_root = 25;
constexpr std::int64_t allowance_for_a_minimiser = 55;
// If the first slice has ended by itself, a later one gets at most this part of what that took.
constexpr double part_of_first_slice = 0.1;
// So many of the first slice's ends add to the allowance under a window, which is there to save.
constexpr std::ptrdiff_t most_above_window = 8;
// Searches for a root with no variable held land on a branch however narrow it is.
constexpr int free_searches_for_each_slice = 5;
// A step of this part of the tolerance shows a turn that the axes do not suit. A variable that is
// so many errors from zero then shows its own scale.
constexpr double sliver = 0.01;
constexpr double clear_of_zero = 100;
constexpr double same_size = 2;
constexpr int most_focusings = 3;
// One point of a branch, or two, may be marginal because an event is there.
constexpr Index marginal_stretch = 4;
// A sum of squares, in the equations' own scales.
constexpr double all_but_a_root = 1e-9;

// The middle, both ends, and then van der Corput's sequence. None is at a round value, where a
// symmetric problem is mostly singular.
double level_of(std::size_t slice) {
  constexpr double offset = 0.00137;
  if (slice == 1 || slice == 2) return slice == 1 ? offset : 1 - offset;
  double level = offset;
  double part = 0.5;
  for (std::size_t number = slice == 0 ? 1 : slice - 1; number > 0; number /= 2, part /= 2) {
    level += part * static_cast<double>(number % 2);
  }
  return level;
}

bool has_marginal_stretch(const Diagram::Branch& branch) {
  return !std::ranges::search_n(branch.marginal, marginal_stretch, true).empty();
}

class Sweep final : public Study {
 public:
  Sweep(Registry& registry, const Bounds& bounds, const Options& options, std::size_t along,
        bool has_rates, std::vector<Point> seeds)
      : Study(registry, bounds, options, "sweep"),
        along_(axis_of("along", along)),
        seeds_(std::move(seeds)),
        atlas_(problem_, lane_, slices_, along_, has_rates),
        tracer_(problem_, lane_, atlas_),
        ranking_(problem_, lane_, atlas_) {
    const Domain& domain = problem_.domain();
    forbid(domain.axis(along_).is_open(),
           "an open range for " + domain.axis(along_).name() + ", which it runs along");
    forbid(domain.dimension() < 2, "one variable alone: there must be another to solve for");
    check_seeds(seeds_);
  }

  void check(const Output& output) const override {
    Study::check(output);
    if (!atlas_.has_roots || output.length == 0) return;
    const std::size_t states = problem_.domain().dimension() - 1;
    const std::string others = " variables beside the swept one";
    if (atlas_.has_rates && output.length != states) {
      forbid(true, std::to_string(output.length) + " rates for " + std::to_string(states) + others +
                       ". Give one for each, and conserved totals as equality constraints");
    }
    if (std::cmp_less(output.length, problem_.settings().freedom - 1)) {
      forbid(true, std::to_string(output.length) + " equations in " + std::to_string(states) +
                       others + ", since their roots form no branches");
    }
  }

  [[nodiscard]] Diagram diagram(const Engine& engine) const {
    const std::deque<Path>& paths = atlas_.paths;
    std::vector<Mark> marks =
        marks_of(paths, problem_.domain(), along_, atlas_.has_rates, 2 * atlas_.tolerance());
    std::ranges::move(ranking_.switches(), std::back_inserter(marks));
    Diagram diagram = draw(paths, marks, problem_, along_, [&](std::size_t number, double spot) {
      return ranking_.is_in_window(number, spot);
    });
    for (Diagram::Branch& branch : diagram.branches) keep_what_it_means(branch);
    const auto lost = std::ranges::count(diagram.events, EventKind::lost, &Diagram::Event::kind);
    diagram.nfev = problem_.evaluations();
    diagram.status = final_status(engine);
    diagram.success =
        diagram.status == Status::converged && lost == 0 && !paths.empty() && doubt_.empty();
    diagram.message = diagram.status == Status::converged ? "New branches stopped turning up."
                                                          : reason_for(diagram.status, problem_);
    if (paths.empty()) diagram.message += " No branch was found.";
    if (lost > 0) {
      diagram.message += " A branch could not be followed further in " + std::to_string(lost) +
                         (lost == 1 ? " place." : " places.");
    }
    if (std::ranges::any_of(paths, &Path::is_on_surface)) {
      diagram.message += " Some solutions are not isolated: their branch stands for a surface.";
      if (atlas_.has_rates) {
        diagram.message += " Give any conserved totals as equality constraints.";
      }
      diagram.success = diagram.success && !atlas_.has_rates;
    }
    if (std::ranges::any_of(diagram.branches, has_marginal_stretch)) {
      diagram.message +=
          " Where a branch is marginal, it could not tell on which side of zero a real part is.";
    }
    diagram.message += doubt_ + remark_on_gaps();
    return diagram;
  }

 private:
  void keep_what_it_means(Diagram::Branch& branch) const {
    if (atlas_.has_rates) {
      if (branch.eigenvalues.front().empty()) branch.marginal.assign(branch.x.size(), true);
      return;
    }
    branch.eigenvalues.clear();
    branch.marginal.clear();
    if (!atlas_.has_roots) return;
    branch.stable.clear();
    for (Point& row : branch.curve) row.back() = 1;
  }

  [[nodiscard]] std::string remark_on_gaps() const {
    if (slices_done_ == 0) {
      return " No slice has been searched in full, so any branch may be missing.";
    }
    const double widest =
        100.0 / static_cast<double>(std::bit_floor(std::max<std::size_t>(slices_done_ - 1, 1)));
    return " After " + std::to_string(slices_done_) + (slices_done_ == 1 ? " slice" : " slices") +
           ", a branch may have been missed if it spans less than " + to_text(widest, 3) +
           "% of the range of " + problem_.domain().axis(along_).name() +
           ", or if few starts lead to it.";
  }

  Task<> run() override {
    co_await search_first_slice();
    for (const Point& seed : seeds_) co_await follow_from(along_, seed);
    std::size_t last_find = 0;
    for (int checks = 0, repairs = 0; checks < checked_slices && doubt_.empty();) {
      const bool is_check = slices_done_ > last_find + quiet_slices;
      const double level = is_check ? problem_.random().uniform() : level_of(slices_done_);
      bool has_changed = false;
      if (is_check) has_changed = co_await mend(level);
      const std::size_t count = followed_;
      co_await search_slice(level);
      if (!is_check) ++slices_done_;
      if (followed_ > count) last_find = slices_done_ - 1;
      checks = has_changed || followed_ > count ? 0 : checks + (is_check ? 1 : 0);
      if (has_changed && ++repairs > most_repairs) {
        doubt_ = " Its check on fresh slices kept finding points that are no solutions.";
      }
    }
    co_await ranking_.build();
  }

  // It also finds the scales, so it must not be one on which nothing is feasible.
  Task<> search_first_slice() {
    constexpr std::size_t most_tried = 64;
    std::size_t slice = 0;
    while (slice < most_tried && !has_room(level_of(slice))) ++slice;
    const std::int64_t allowance = first_allowance * problem_.settings().freedom;
    const Answer first = co_await slices_.survey(along_, point_at(level_of(slice % most_tried)),
                                                 Preset::all, allowance);
    const std::int64_t spent = problem_.evaluations();
    if (spent < allowance) {
      most_ = static_cast<std::int64_t>(part_of_first_slice * static_cast<double>(spent));
    }
    slices_done_ = 1;
    if (has_window(problem_.settings())) {
      above_window_ =
          std::min(std::ssize(first.unfinished) + std::ssize(first.rows), most_above_window);
    }
    co_await follow_all(first.rows);
  }

  bool has_room(double level) {
    if (!problem_.domain().constrained()) return true;
    Vector place(problem_.domain().dimension());
    problem_.domain().to_working(point_at(level), writable(place));
    return slices_.feasible_start(along_, place).has_value();
  }

  Task<> search_slice(double level) {
    const std::vector<Solution> known = solutions_at(level);
    const std::int64_t each =
        (atlas_.has_roots ? allowance_for_a_root : allowance_for_a_minimiser) *
        problem_.settings().freedom;
    // Minimisers above the window draw searches too.
    const std::int64_t count = std::ssize(known) + above_window_ + 1;
    const Quest quest = {.known = known, .allowance = std::min(most_, each * count)};
    if (!known.empty() || has_room(level)) {
      const Answer answer = co_await slices_.explore(along_, point_at(level), quest);
      co_await follow_all(answer.rows);
    }
    for (int search = 0; search < free_searches_for_each_slice && atlas_.has_roots; ++search) {
      co_await search_freely();
    }
  }

  // Solves for each point that the paths have at a level. A path with a false one, or with one that
  // an earlier path has too, is followed anew in shorter steps. Returns whether any was.
  Task<bool> mend(double level) {
    std::deque<Path>& paths = atlas_.paths;
    for (std::size_t number = 0; number < paths.size(); ++number) {
      for (const double spot : paths[number].spots_at(along_, level)) {
        const bool is_sound = co_await holds(number, spot);
        if (is_sound) continue;
        const Path path = std::move(paths[number]);
        paths.erase(paths.begin() + static_cast<Index>(number));
        tracer_.take_care();
        const auto segment = static_cast<std::size_t>(spot);
        for (const std::size_t node : {segment, std::min(segment + 1, path.nodes.size() - 1)}) {
          co_await follow_from(atlas_.predictor.held_for(path.nodes[node].tangent),
                               path.nodes[node].solution.x);
        }
        co_return true;
      }
    }
    co_return false;
  }

  Task<bool> holds(std::size_t number, double spot) {
    // Near an event, and on a short segment, the nodes say all that a search could.
    constexpr double shortest_checked = 2;
    const Path& path = atlas_.paths[number];
    const double error = Noise::significance * path.node_near(spot).error();
    const double reach = atlas_.tolerance() + error;
    const auto segment = std::min(static_cast<std::size_t>(spot), path.nodes.size() - 2);
    if (path.length_of(segment) < shortest_checked * reach) co_return true;
    std::optional<Node> node = co_await atlas_.solve_at(path, spot);
    if (!node) {
      node =
          co_await atlas_.solve_at(path, std::lerp(spot, static_cast<double>(segment) + 0.5, 0.1));
    }
    if (!node) co_return false;
    if (path.is_on_surface()) co_return true;
    if (path.nearest_to(node->place, reach + Noise::significance * node->error()).distance ==
        infinity) {
      co_return false;
    }
    const bool is_twice = co_await atlas_.runs_beside_another(number, segment, *node);
    co_return !is_twice;
  }

  // A random one, apart from the swept variable.
  Point point_at(double level) {
    Vector place = problem_.domain().draw(problem_.random());
    place[along_] = level;
    return problem_.user_point(place);
  }

  [[nodiscard]] std::vector<Solution> solutions_at(double level) const {
    std::vector<Solution> solutions;
    for (const Path& path : atlas_.paths) {
      for (const double spot : path.spots_at(along_, level)) {
        Vector place = path.place_at(spot);
        place[along_] = level;
        solutions.push_back({.x = path.x_of(place), .row = path.node_near(spot).solution.row});
      }
    }
    return solutions;
  }

  Task<> follow_from(Index held, Point x) {
    const std::vector<Point> starts = {std::move(x)};
    const SliceRequest request = {.step = atlas_.tolerance()};
    Answer answer = co_await slices_.search(held, starts, request);
    co_await follow_all(std::move(answer.rows));
  }

  // Most of these land on a known branch, so they are checked only if they do not.
  Task<> search_freely() {
    std::vector<Point> starts = {point_at(problem_.random().uniform())};
    SliceRequest request = {.step = atlas_.tolerance(), .target = all_but_a_root};
    Answer answer = co_await slices_.search(Cut(), starts, request);
    if (answer.rows.empty() && !answer.unfinished.empty()) {
      const Id end = answer.unfinished.front().evaluation;
      const Vector place = problem_.working_point(end);
      const auto passes_by = [&](const Path& path) {
        return path.nearest_to(place, atlas_.tolerance() / 4).distance < infinity;
      };
      if (problem_.archive().value(end) >= all_but_a_root ||
          std::ranges::any_of(atlas_.paths, passes_by)) {
        co_return;
      }
      starts = {answer.unfinished.front().x};
      request.target = -infinity;
      answer = co_await slices_.search(Cut(), starts, request);
    }
    // With no variable held, the branch itself is a level direction.
    for (Solution& found : answer.rows) found.row.is_level = --found.row.flat > 0;
    co_await follow_all(std::move(answer.rows));
  }

  Task<> follow_all(std::vector<Solution> solutions) {
    for (Solution& solution : solutions) {
      const double level = problem_.working_point(solution.evaluation)[along_];
      const bool is_wanted = co_await ranking_.admits(level, solution.value);
      if (!is_wanted) continue;
      const bool is_new = co_await tracer_.follow(std::move(solution));
      if (!is_new) continue;
      ++followed_;
      if (const std::vector<Warp> warps = finer_warps(atlas_.paths.back()); !warps.empty()) {
        co_await begin_again(warps);
        continue;
      }
      const std::vector<Lead> leads = leads_of(atlas_.paths.back());
      for (const Lead& lead : leads) co_await follow_from(lead.held, lead.x);
    }
  }

  // A branch of roots may turn within a sliver of the box, as where a range is far too wide. Those
  // variables that are then near zero get axes that are focused there. Empty if there are none.
  [[nodiscard]] std::vector<Warp> finer_warps(const Path& path) const {
    const Domain& domain = problem_.domain();
    std::vector<Warp> warps = domain.warps();
    bool has_changed = false;
    for (std::size_t node = 1;
         node + 1 < path.nodes.size() && atlas_.has_roots && focusings_ < most_focusings; ++node) {
      const Node& own = path.nodes[node];
      if (!own.has_tangent() || path.length_of(node) > sliver * atlas_.tolerance()) continue;
      for (std::size_t number = 0; number < warps.size(); ++number) {
        const Axis& axis = domain.axis(number);
        const double x = own.solution.x[axis.variable()];
        const double room = std::abs(x) / axis.slope(x);
        if (!axis.may_be_warped() || room > atlas_.tolerance() ||
            room < clear_of_zero * own.error()) {
          continue;
        }
        // Beside a crossing every variable is small, but not for long.
        const auto stays_small = [&](const Node& other) {
          const double far = other.solution.x[axis.variable()];
          return (other.place - own.place).norm() > worst_miss * atlas_.tolerance() &&
                 far / x > 1 / same_size && far / x < same_size;
        };
        if (std::ranges::none_of(path.nodes, stays_small)) continue;
        warps[number] = {.kind = Warp::Kind::focused, .centre = 0, .scale = std::abs(x)};
        has_changed = true;
      }
    }
    return has_changed ? warps : std::vector<Warp>();
  }

  Task<> begin_again(std::vector<Warp> warps) {
    ++focusings_;
    std::vector<Point> seeds;
    seeds.reserve(atlas_.paths.size());
    for (const Path& path : atlas_.paths) {
      seeds.push_back(path.nodes[path.nodes.size() / 2].solution.x);
    }
    atlas_.paths.clear();
    problem_.rescale(warps);
    for (const Point& seed : seeds) co_await follow_from(along_, seed);
  }

  struct Lead {
    Index held;
    Point x;
  };

  // Other branches lie beside a crossing, and below the place where a minimiser has vanished.
  [[nodiscard]] std::vector<Lead> leads_of(const Path& path) const {
    const double stride = 4 * atlas_.tolerance();
    std::vector<Lead> leads;
    for (const std::size_t side : {0, 1}) {
      if (atlas_.has_roots || !path.ends.at(side)) continue;
      Vector place = (side == 0 ? path.nodes.front() : path.nodes.back()).place;
      place[along_] += side == 0 ? -stride : stride;
      leads.push_back({.held = along_, .x = path.x_of(place)});
    }
    for (const Change& change : changes_of(path, along_, false)) {
      if (change.kind != EventKind::crossing || !path.nodes[change.first].has_tangent()) continue;
      const Node& node = path.nodes[change.first];
      Index held = 0;
      (node.weakest.cwiseAbs() - node.tangent.cwiseAbs()).maxCoeff(&held);
      for (const double sign : {1.0, -1.0}) {
        const Vector aside = sign * (stride + 2 * change.radius) * node.weakest;
        leads.push_back({.held = held, .x = path.x_of(path.place_at(change.spot) + aside)});
      }
    }
    return leads;
  }

  Index along_;
  std::vector<Point> seeds_;
  Atlas atlas_;
  Tracer tracer_;
  Ranking ranking_;
  std::int64_t most_ = most_evaluations;  // For one slice.
  std::int64_t above_window_ = 0;
  std::size_t slices_done_ = 0;
  std::size_t followed_ = 0;
  int focusings_ = 0;
  std::string doubt_;
};

}  // namespace

void begin_sweep(Engine& engine, const Bounds& bounds, const Options& options, std::size_t along,
                 bool has_rates, std::vector<Point> seeds) {
  engine.use([&](Registry& registry) {
    return std::make_unique<Sweep>(registry, bounds, options, along, has_rates, std::move(seeds));
  });
}

Diagram diagram_of(const Engine& engine) {
  return dynamic_cast<const Sweep&>(engine.schedule()).diagram(engine);
}

}  // namespace glods::detail
