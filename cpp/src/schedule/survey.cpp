// The first evaluations of a run that must learn its scales. For each range that spans decades they
// show whether f changes with the variable's logarithm, and for each output how large it is.
#include <algorithm>

#include "evaluate/noise_reader.hpp"
#include "problem/feasibility.hpp"
#include "schedule/lane_pool.hpp"
#include "schedule/schedule.hpp"

namespace glods::detail {
namespace {

constexpr double least_ratio = 100;
// A wider range than this mostly stands for "positive", unless f shows otherwise.
constexpr double modest_ratio = 1e5;
constexpr double widest_following_ratio = 1e7;
// On a linear axis, few samples would fall within these parts of the range.
constexpr double near_zero = 0.035;
constexpr double early_part = 0.05;
// The last places of a line show how much f usually changes.
constexpr std::ptrdiff_t far_places = 3;
// A feature is this many times the change of a straight line, and this part of the usual change.
constexpr double far_from_straight = 5;
constexpr double notable_part = 3e-3;
// The places on a line, by logarithm, and one more if those leave most of the range empty.
constexpr std::array quarters = {0.0, 0.25, 0.5, 0.75, 1.0};
constexpr double bridge = 0.1;

// The end nearer to zero first.
std::pair<double, double> ends_of(const Axis& axis) {
  const auto [lower, upper] = axis.range();
  return lower > 0 ? std::pair(lower, upper) : std::pair(upper, lower);
}

double ratio_of(const Axis& axis) { return ends_of(axis).second / ends_of(axis).first; }

// The part of the way along a range at which its logarithm has gone this part of the way.
double by_logarithm(double ratio, double part) { return (std::pow(ratio, part) - 1) / (ratio - 1); }

bool spans_decades(const Axis& axis) {
  const auto [lower, upper] = axis.range();
  return axis.may_be_warped() && !axis.is_open() && (lower > 0 || upper < 0) &&
         ratio_of(axis) >= least_ratio;
}

// The values on one axis, at ascending parts of the way from its end near zero.
struct Line {
  [[nodiscard]] double lowest_place() const {
    return places[std::ranges::min_element(values) - values.begin()];
  }

  // Whether f has a dip, or is far from straight, where a linear axis would have no room for it.
  [[nodiscard]] bool has_features_near_zero() const {
    if (lowest_place() > 0 && lowest_place() <= near_zero) return true;
    std::vector<double> changes;
    changes.reserve(values.size());
    for (const double value : values) changes.push_back(std::abs(value - values.front()));
    const double usual = typical_size(Point(changes.end() - far_places, changes.end()));
    for (std::size_t index = 1; places[index + 1] <= early_part; ++index) {
      const double straight = changes[index + 1] * places[index] / places[index + 1];
      if (changes[index] > far_from_straight * straight && changes[index] > notable_part * usual) {
        return true;
      }
    }
    return false;
  }

  std::size_t axis;
  std::vector<double> places;
  std::vector<double> values;
};

Line plan_line(const Domain& domain, std::size_t number) {
  const double ratio = ratio_of(domain.axis(number));
  Line line = {.axis = number, .places = {0.5}, .values = {}};
  for (const double part : quarters) {
    line.places.push_back(by_logarithm(ratio, part));
  }
  if (line.places[quarters.size() - 1] < near_zero) line.places.push_back(bridge);
  std::ranges::sort(line.places);
  return line;
}

std::int64_t survey_size(const Problem& problem) {
  return problem.job().survey_size(problem.settings().freedom);
}

class Survey final : public Schedule {
 public:
  Survey(Problem& problem, const Options& options)
      : problem_(problem), starts_(options.x0), spares_(problem.domain()), lane_(problem.domain()) {
    for (std::size_t number = 0; number < problem.domain().real_dimension(); ++number) {
      if (problem.scaling().is_first() && spans_decades(problem.domain().axis(number))) {
        lines_.push_back(plan_line(problem.domain(), number));
      }
    }
  }

  Lane* choose() override {
    if (!lane_.busy()) lane_.start(survey());
    if (lane_.has_request() || !lane_.busy()) return &lane_;
    Lane& spare = spares_.idle();
    spare.start(sample(spare));
    return &spare;
  }

  void adopt(Id /*evaluation*/) override {}

 private:
  Task<> survey() {
    for (const Point& x : starts_) lane_.submit_user_point(x);
    for (std::size_t start = 0; start < starts_.size(); ++start) {
      const Reply reply = co_await lane_.next();
      // Further ones are mostly earlier answers, where the outputs are far from their usual sizes.
      if (start == 0) note(reply);
    }
    // The lines must take only a small part of the budget.
    constexpr std::int64_t budget_for_line = 30;
    if (problem_.settings().maxfev >= budget_for_line * std::ssize(lines_)) {
      co_await measure_lines();
    }
    std::vector<Warp> warps = choose_warps();
    if (survey_size(problem_) > 0) co_await sample_outputs(warps);
    problem_.request_warps(std::move(warps));
  }

  void note(Reply reply) {
    if (reply.value < infinity) seen_.push_back(reply.evaluation);
  }

  // Workers that the survey leaves idle draw samples, evenly or by logarithm, for the next
  // schedule.
  Task<> sample(Lane& lane) {
    Vector point = problem_.domain().draw(problem_.random());
    for (const Line& line : lines_) {
      if (problem_.random().uniform() < 0.5) continue;
      const double ratio = ratio_of(problem_.domain().axis(line.axis));
      point[static_cast<Index>(line.axis)] =
          place_of(line, by_logarithm(ratio, problem_.random().uniform()));
    }
    make_admissible(problem_.domain(), point);
    co_await lane.evaluate(view(point));
  }

  // A few random points, or as many as it takes for one not to fail.
  Task<> sample_outputs(std::vector<Warp> warps) {
    Domain warped = problem_.domain();
    warped.set_warps(warps);
    Point x(warped.user_dimension());
    const std::int64_t output_samples = survey_size(problem_);
    do {
      for (std::int64_t count = 0; count < output_samples; ++count) {
        Vector point = warped.draw(problem_.random());
        warped.to_user(view(point), x);
        problem_.domain().to_working(x, writable(point));
        make_admissible(problem_.domain(), point);
        lane_.submit(view(point));
      }
      for (std::int64_t count = 0; count < output_samples; ++count) note(co_await lane_.next());
    } while (seen_.empty());
    problem_.calibrate(seen_);
    if (!problem_.scaling().is_first()) co_return;
    const Id lowest = std::ranges::min(
        seen_, {}, [&](Id evaluation) { return problem_.archive().value(evaluation); });
    Incumbent incumbent({problem_, lane_},
                        {.value = problem_.archive().value(lowest), .evaluation = lowest},
                        problem_.settings().step);
    if (incumbent.value() < infinity) co_await look_for_noise(incumbent);
  }

  [[nodiscard]] double place_of(const Line& line, double part) const {
    const Axis& axis = problem_.domain().axis(line.axis);
    return axis.range().lower > 0 ? part : 1 - part;
  }

  Task<> measure_lines() {
    Vector base = Vector::Constant(static_cast<Index>(problem_.domain().dimension()), 0.5);
    problem_.domain().from_unit(view(base), writable(base));
    for (const Line& line : lines_) {
      const double ratio = ratio_of(problem_.domain().axis(line.axis));
      base[static_cast<Index>(line.axis)] = place_of(line, by_logarithm(ratio, 0.5));
    }
    for (const Line& line : lines_) {
      for (const double part : line.places) {
        Vector point = base;
        point[static_cast<Index>(line.axis)] = place_of(line, part);
        make_admissible(problem_.domain(), point);
        lane_.submit(view(point));
      }
    }
    for (Line& line : lines_) {
      std::vector<double> violations;
      for (std::size_t count = line.places.size(); count > 0; --count) {
        const Reply reply = co_await lane_.next();
        note(reply);
        line.values.push_back(reply.value);
        violations.push_back(
            reply.value < infinity ? problem_.outputs().infeasibility(reply.evaluation) : infinity);
      }
      // Where every point breaks a simulated constraint, the cost's shape does not matter.
      if (std::ranges::min(violations) > 0) line.values = std::move(violations);
    }
  }

  [[nodiscard]] std::vector<Warp> choose_warps() const {
    const auto votes = [](const Line& line) {
      return !line.values.empty() && line.has_features_near_zero();
    };
    const bool any_votes = std::ranges::any_of(lines_, votes);
    std::vector<Warp> warps = problem_.domain().warps();
    for (const Line& line : lines_) {
      const Axis& axis = problem_.domain().axis(line.axis);
      const double ratio = ratio_of(axis);
      // Below the place at half of the range.
      constexpr double lower_part = 0.4;
      const bool leans_low = line.values.empty() || line.lowest_place() < lower_part;
      if (votes(line) || (any_votes && ratio < widest_following_ratio) ||
          (leans_low && ratio < modest_ratio)) {
        warps[line.axis] = {.kind = Warp::Kind::logarithmic,
                            .scale = std::copysign(1.0, axis.range().lower)};
      }
    }
    return warps;
  }

  Problem& problem_;
  std::vector<Point> starts_;
  std::vector<Line> lines_;
  std::vector<Id> seen_;
  LanePool spares_;
  Lane lane_;  // Last, so that the tasks end before what they use.
};

}  // namespace

std::unique_ptr<Schedule> make_second_survey(Problem& problem) {
  return std::make_unique<Survey>(problem, Options());
}

std::unique_ptr<Schedule> make_first_schedule(Registry& registry, const Options& options) {
  Problem& problem = registry.problem();
  if (problem.settings().preset == Preset::paper) return make_paper_schedule(registry, options);
  if (const std::optional<Warps> warps = problem.job().guess_warps(problem.domain())) {
    problem.rescale(*warps);
    return make_portfolio(registry, options);
  }
  if (std::ranges::none_of(problem.domain().axes(), spans_decades) && survey_size(problem) == 0) {
    return make_portfolio(registry, options);
  }
  return std::make_unique<Survey>(problem, options);
}

}  // namespace glods::detail
