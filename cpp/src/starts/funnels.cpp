// Restarts of CMA-ES, which sees the trend of a rugged function through its ripples. They are kept
// away from the known bottoms, as in RS-CMSA (Ahrari, Deb and Preuss, 2017).
#include <algorithm>
#include <set>

#include "math/cma_es.hpp"
#include "minima/unseen.hpp"
#include "starts/generator.hpp"

namespace glods::detail {
namespace {

// Each population fills many workers.
constexpr std::size_t most_running = 4;
// A taboo reaches this part of the way to the next bottom, and so stays inside its own funnel.
constexpr double taboo_reach = 0.25;
// Where each funnel is wanted, a start is the roomiest of this many.
constexpr int offers = 4;
// A population first reaches between these parts of the way to the nearest bottom.
constexpr Interval first_reach = {.lower = 0.12, .upper = 0.5};
// Fewer bottoms show nothing of how they are spread.
constexpr std::size_t least_crowd = 3;
// What a population costs is counted in advance, as this many generations.
constexpr double usual_generations = 50;

class Funnels final : public StartGenerator {
 public:
  explicit Funnels(const Registry& registry)
      : StartGenerator(registry), size_(static_cast<Index>(problem_.domain().dimension())) {
    const auto usual = static_cast<double>(CmaEs::usual_population(size_));
    for (int factor = 1; factor <= whole(tuning_.largest_population); factor *= 2) {
      populations_.push_back({.factor = 1.0 * factor, .cost = usual_generations * usual * factor});
    }
  }

  // It gets little until it has found wanted minimisers that the descents had not.
  double weight(std::size_t running) override {
    const bool is_due =
        problem_.evaluations() >= whole(tuning_.funnel_delay) * simplex_size(problem_) ||
        (tuning_.lists_every_row && registry_.evidence().even_starts() >= least_uniform_starts &&
         lacks_populations(registry_));
    if (endpoints_.empty() || running >= most_running || !(is_due || endpoints_.are_rugged())) {
      return 0;
    }
    const std::size_t count = count_bottoms();
    double own = 0;
    for (std::size_t rank = 0; rank < count; ++rank) {
      own += finds_.contains(endpoints_[rank].evaluation) ? 1 : 0;
    }
    return tuning_.funnel_weight + (endpoints_.are_crowded() ? tuning_.crowd_weight : 0) +
           tuning_.proven_weight * own / (static_cast<double>(count + 1) - own);
  }

  Task<Proposal> propose(Lane& lane) override {
    problem_.count_steps();
    std::vector<Taboo> taboos = taboos_of_bottoms();
    const Start start = roomiest_start(taboos);
    const double spread = start.room / std::sqrt(static_cast<double>(size_)) *
                          problem_.random().log_uniform(first_reach.lower, first_reach.upper);
    const double factor = std::ranges::max(populations_, {}, &Population::worth).factor;
    const Reply reply = co_await evaluate(lane, start.point);
    co_return SearchStart{.reply = reply,
                          .step = spread,
                          .launch = {.kind = Kind::population,
                                     .spread = spread,
                                     .population = factor,
                                     .taboos = std::move(taboos)}};
  }

  void hear(const SearchStart& start, const SearchEnd& end) override {
    Population& population =
        *std::ranges::find(populations_, start.launch.population, &Population::factor);
    population.cost += static_cast<double>(end.cost);
    if (!end.is_find) return;
    ++population.finds;
    finds_.insert(end.evaluation);
  }

 private:
  // The sizes share the cost by what each has found, so the large ones come later and more seldom.
  struct Population {
    [[nodiscard]] double worth() const { return finds / cost; }

    double factor;
    double cost;
    double finds = 1;
  };

  struct Start {
    Vector point;
    double room = infinity;       // The distance to the nearest bottom.
    double clearance = infinity;  // The same in units of each taboo.
  };

  // The bottoms are the endpoints that are as low as is wanted.
  [[nodiscard]] std::size_t count_bottoms() const {
    const double cutoff = registry_.window().cutoff();
    std::size_t count = 1;
    while (count < endpoints_.size() && endpoints_[count].value <= cutoff) ++count;
    return count;
  }

  // A lone bottom gives no scale, and may be a ripple beside the true one. So it repels nothing.
  [[nodiscard]] std::vector<Taboo> taboos_of_bottoms() const {
    std::vector<Taboo> taboos(count_bottoms());
    for (std::size_t rank = 0; rank < taboos.size(); ++rank) {
      Taboo& own = taboos[rank];
      own.centre = problem_.working_point(endpoints_[rank].evaluation);
      own.radius = taboos.size() > 1 ? infinity : 0;
      for (Taboo& other : std::span(taboos).first(rank)) {
        const double radius = taboo_reach * distance_to(other, own.centre);
        own.radius = std::min(own.radius, radius);
        other.radius = std::min(other.radius, radius);
      }
    }
    return taboos;
  }

  // It moves the centre by whole periods.
  double distance_to(Taboo& taboo, const Vector& point) const {
    problem_.domain().unwrap(writable(taboo.centre), view(point));
    return (taboo.centre - point).norm();
  }

  // From a normal distribution with the mean and the total variance of the bottoms. Half of that
  // is spread over all directions, since a few bottoms span only a few.
  Vector draw_among(const std::vector<Taboo>& taboos) {
    const auto count = static_cast<double>(taboos.size());
    Vector mean = Vector::Zero(size_);
    for (const Taboo& taboo : taboos) mean += taboo.centre / count;
    Vector point = mean;
    double variance = 0;
    for (const Taboo& taboo : taboos) {
      point += problem_.random().normal() / std::sqrt(2 * count) * (taboo.centre - mean);
      variance += (taboo.centre - mean).squaredNorm() / (2 * count * static_cast<double>(size_));
    }
    for (double& coordinate : point) coordinate += std::sqrt(variance) * problem_.random().normal();
    problem_.domain().snap(writable(point));
    return point;
  }

  // Bottoms tend to lie together, so half of the starts are among them.
  Start roomiest_start(std::vector<Taboo>& taboos) {
    const bool is_among = taboos.size() >= least_crowd && problem_.random().uniform() < 0.5;
    std::vector<Start> starts(tuning_.lists_every_row ? offers : 1);
    for (Start& start : starts) {
      start.point = is_among ? draw_among(taboos) : problem_.domain().draw(problem_.random());
      for (Taboo& taboo : taboos) {
        const double distance = std::max(distance_to(taboo, start.point), Accuracy::widest);
        start.room = std::min(start.room, distance);
        start.clearance = std::min(start.clearance, distance / (taboo.radius + epsilon));
      }
    }
    return std::ranges::max(starts, {}, &Start::clearance);
  }

  Index size_;
  std::vector<Population> populations_;
  std::set<Id> finds_;
};

}  // namespace

Generator make_funnels(const Registry& registry) { return std::make_unique<Funnels>(registry); }

}  // namespace glods::detail
