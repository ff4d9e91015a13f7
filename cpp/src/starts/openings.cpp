// The first points, which are the user's own if there are any. Each gets a search, the lowest
// first.
#include <algorithm>

#include "starts/generator.hpp"
#include "starts/samples.hpp"

namespace glods::detail {
namespace {

class Openings final : public StartGenerator {
 public:
  Openings(const Registry& registry, Samples& samples, const Options& options)
      : StartGenerator(registry),
        samples_(samples),
        has_guesses_(!options.x0.empty()),
        tries_origin_(!has_guesses_ && problem_.job().tries_origin) {
    // After a focus, they have had their searches.
    if (problem_.scaling().is_first()) points_ = start_points(problem_, options);
    if (!problem_.scaling().is_first()) sharpen_rows();
  }

  double weight(std::size_t /*running*/) override {
    return points_.empty() && starts_.empty() ? 0 : infinity;
  }

  Task<Proposal> propose(Lane& lane) override {
    if (!points_.empty()) co_await open(lane);
    if (starts_.empty()) co_return std::nullopt;
    const SearchStart start = starts_.back();
    starts_.pop_back();
    co_return start;
  }

 private:
  // What was accurate in the whole box may be coarse in its focus.
  void sharpen_rows() {
    for (const auto& [entry, row] : registry_.rows()) {
      const double error = row.error.norm();
      if (row.is_level || row.noise_radius.size() > 0 || error < problem_.accuracy().stencil()) {
        continue;
      }
      const Entry& known = registry_.list()[entry];
      starts_.push_back({.reply = {.value = known.value, .evaluation = known.evaluation},
                         .step = error,
                         .must_finish = true,
                         .insists = true});
    }
  }

  Task<> open(Lane& lane) {
    const std::vector<Point> points = std::exchange(points_, {});
    for (const Point& x : points) submit_user_point(problem_, lane, x);
    std::vector<SearchStart> starts;
    for (std::size_t index = 0; index < points.size(); ++index) {
      const Reply reply = co_await lane.next();
      const bool is_descent = !problem_.outputs().end(reply.evaluation).empty();
      // The end of a start that was evaluated before the run knew what it returns is a stray.
      if (reply.value == infinity || (is_descent && reply.evaluation < first_own_)) {
        continue;
      }
      samples_.set().add(reply.evaluation, true);
      const std::vector<GridIndex::Hit> rows =
          registry_.rows().near(problem_.working_point(reply.evaluation));
      if (!rows.empty() && rows.front().distance == 0 && !is_descent) continue;
      // The model of a small run knows better where to start.
      if (!has_guesses_ && registry_.is_locating() && can_forecast(problem_) &&
          samples_.has_more() && !samples_.are_the_users()) {
        continue;
      }
      starts.push_back(
          {.reply = reply,
           .step = tuning_.opening_step * problem_.settings().step * problem_.domain().core(),
           .is_guess = has_guesses_,
           .must_finish = has_guesses_ && problem_.job().finishes_guesses});
    }
    std::ranges::stable_sort(starts, std::greater<>(),
                             [](const SearchStart& start) { return start.reply.value; });
    if (tries_origin_ && !starts.empty()) {
      const Proposal origin = co_await try_origin(lane, starts.back().reply.value);
      if (origin) starts.push_back(*origin);
    }
    starts_ = std::move(starts);
  }

  // A vast range around zero mostly stands for "any size". If f is far lower there than at the
  // first point, a search starts there too, with a step in the user's own units.
  Task<Proposal> try_origin(Lane& lane, double first_value) {
    constexpr double vast = 2e3;
    Vector point = Vector::Constant(static_cast<Index>(problem_.domain().dimension()), 0.5);
    double step = 1;
    for (Index number = 0; std::cmp_less(number, problem_.domain().real_dimension()); ++number) {
      const Axis& axis = problem_.domain().axis(number);
      if (!axis.may_be_warped() || axis.is_open() || !axis.admits(0) || axis.slope(0) < vast) {
        continue;
      }
      point[number] = axis.to_working(0);
      step = std::min(step, 1 / axis.slope(0));
    }
    if (step == 1) co_return std::nullopt;
    const Reply reply = co_await evaluate(lane, point);
    if (!(first_value - reply.value > vast * std::abs(reply.value))) co_return std::nullopt;
    samples_.set().add(reply.evaluation, true);
    // The basin is taken to be a few tens of the user's units wide.
    constexpr double steps_in_basin = 30;
    co_return SearchStart{
        .reply = reply, .step = step, .zoom = steps_in_basin * step, .must_finish = true};
  }

  Samples& samples_;
  std::vector<Point> points_;
  std::vector<SearchStart> starts_;  // The next is last.
  Id first_own_ = problem_.archive().size();
  bool has_guesses_;
  bool tries_origin_;
};

}  // namespace

Generator make_openings(const Registry& registry, Samples& samples, const Options& options) {
  return std::make_unique<Openings>(registry, samples, options);
}

}  // namespace glods::detail
