// Takes suspended searches on to verified minimisers: above all the best point, and then the others
// from the lowest up.
#include <set>

#include "starts/generator.hpp"

namespace glods::detail {
namespace {

bool is_best_suspended(const Registry& registry) {
  const Id next = registry.list().best_centre();
  return next != no_id && registry.list()[next].evaluation == registry.problem().archive().best();
}

SearchStart resumption_of_lowest(const Registry& registry) {
  const Id suspended = registry.list().best_centre();
  const Entry& entry = registry.list()[suspended];
  return {.reply = {.value = entry.value, .evaluation = entry.evaluation},
          .step = entry.step,
          .must_finish = true,
          .resumed = suspended};
}

class Finish final : public StartGenerator {
 public:
  Finish(const Registry& registry, const bool& is_urgent)
      : StartGenerator(registry), is_urgent_(is_urgent) {}

  double weight(std::size_t running) override {
    const Archive& archive = problem_.archive();
    if (tried_ == archive.best() || registry_.is_best_settled()) return 0;
    // A search that has been overtaken must not hold up the new best point.
    if (running > 2 || (running > 0 && leader_->lowest() == archive.best_value())) return 0;
    // A best point that was met in passing belongs to no search. Its long stay shows that.
    constexpr Id long_stay = 3;
    const bool is_forgotten = archive.size() - archive.best() > archive.best() / long_stay;
    // A fit that may stop early needs its row well before it could.
    constexpr double early_part = 4;
    const bool is_due =
        !registry_.is_locating() &&
        problem_.evaluations() > whole(may_stop_early(problem_) ? tuning_.fit_patience / early_part
                                                                : tuning_.finish_delay) *
                                     simplex_size(problem_);
    return is_urgent_ || (is_due && (is_forgotten || is_best_suspended(registry_)))
               ? tuning_.finish_weight
               : 0;
  }

  Task<Proposal> propose(Lane& lane) override {
    tried_ = problem_.archive().best();
    leader_ = &lane;
    lane.note(problem_.archive().best_value());
    SearchStart start = {.reply = {.value = problem_.archive().best_value(), .evaluation = tried_},
                         .step = Accuracy::usual_vicinity,
                         .must_finish = true};
    if (is_best_suspended(registry_)) start = resumption_of_lowest(registry_);
    start.insists = true;
    co_return start;
  }

 private:
  const bool& is_urgent_;
  const Lane* leader_ = nullptr;
  Id tried_ = no_id;
};

class Resumptions final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    const Id next = registry_.list().best_centre();
    if (next == no_id || registry_.list()[next].value > registry_.window().search_top() ||
        registry_.is_locating()) {
      return 0;
    }
    // The best point waits for its own turn, unless nothing else will finish it.
    if (is_best_suspended(registry_) && !registry_.is_best_settled()) return 0;
    // On a rugged function a row is costly, and only the lowest are wanted.
    constexpr double rugged_part = 0.2;
    return tuning_.resume_weight * (endpoints_.are_rugged() ? rugged_part : 1);
  }

  Task<Proposal> propose(Lane& /*lane*/) override { co_return resumption_of_lowest(registry_); }
};

// A search that was suspended above the window may only have been slow. So those go on too, from
// the lowest up, until they have located their basins. Each find raises their share.
class Appeals final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  double weight(std::size_t /*running*/) override {
    return next() == no_id ? 0 : tuning_.appeal_weight;
  }

  Task<Proposal> propose(Lane& /*lane*/) override {
    const Id suspended = next();
    const Entry& entry = registry_.list()[suspended];
    heard_.insert(suspended);
    co_return SearchStart{.reply = {.value = entry.value, .evaluation = entry.evaluation},
                          .step = entry.step,
                          .must_locate = true,
                          .resumed = suspended};
  }

 private:
  [[nodiscard]] Id next() const {
    if (registry_.is_locating()) return no_id;
    const double top = registry_.window().search_top();
    for (const Id entry : registry_.list().unclaimed_centres()) {
      const bool is_open = !registry_.candidates().contains(entry) && !heard_.contains(entry);
      if (is_open && registry_.list()[entry].value > top) return entry;
    }
    return no_id;
  }

  std::set<Id> heard_;
};

// The ends of the user's solver that no search asked for. A carried row stands for those below it.
class Strays final : public StartGenerator {
 public:
  Strays(const Registry& registry, std::deque<Id>& evaluations)
      : StartGenerator(registry), evaluations_(evaluations) {}

  double weight(std::size_t running) override {
    return running == 0 && !evaluations_.empty() ? infinity : 0;
  }

  Task<Proposal> propose(Lane& /*lane*/) override {
    const Id evaluation = evaluations_.front();
    evaluations_.pop_front();
    const double value = problem_.archive().value(evaluation);
    if (registry_.evidence().was_counted(evaluation) && !registry_.rows().ranking().empty()) {
      const Id highest = registry_.rows().ranking().back();
      if (value <= registry_.list()[highest].value + registry_.rows().at(highest).tolerance) {
        co_return std::nullopt;
      }
    }
    co_return SearchStart{.reply = {.value = value, .evaluation = evaluation}};
  }

 private:
  std::deque<Id>& evaluations_;
};

}  // namespace

Generator make_strays(const Registry& registry, std::deque<Id>& evaluations) {
  return std::make_unique<Strays>(registry, evaluations);
}

Generator make_appeals(const Registry& registry) { return std::make_unique<Appeals>(registry); }

Generator make_finish(const Registry& registry, const bool& is_urgent) {
  return std::make_unique<Finish>(registry, is_urgent);
}

Generator make_resumptions(const Registry& registry) {
  return std::make_unique<Resumptions>(registry);
}

}  // namespace glods::detail
