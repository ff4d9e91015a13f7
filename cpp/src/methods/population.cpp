// CMA-ES (Hansen, 2009) sees the trend of a rugged function through its ripples. Where it has come
// to rest, an ordinary descent takes over.
#include "methods/method.hpp"
#include "methods/steps/cma_run.hpp"

namespace glods::detail {
namespace {

// Earlier generations say little of how low it will get.
constexpr int least_generations = 10;
// The way to a known row is probed once in this many generations.
constexpr int generations_per_aim = 3;
constexpr double smallest_size = 1e-5;
// Where each funnel is wanted, it must not grow out of its own.
constexpr double most_growth = 1.5;

class Population final : public Method {
 public:
  explicit Population(Course& course)
      : Method(course),
        axes_(incumbent_.point().size()),
        spread_(course.launch.spread),
        first_value_(incumbent_.value()),
        cma_(incumbent_, axes_, spread_,
             static_cast<Index>(course.launch.population *
                                static_cast<double>(CmaEs::usual_population(axes_)))) {
    cma_.ignore_noise();
  }

  Task<Step> step() override {
    co_await cma_.advance();
    if (evaluator_.tuning.lists_every_row) cma_.limit_size(most_growth * spread_);
    Step step = {.spread = cma_.size()};
    if (cma_.generation() >= least_generations) {
      step.reach = cma_.lowest() - evaluator_.tuning.hope * cma_.variation();
    }
    if (cma_.generation() % generations_per_aim == 0) step.aim = cma_.mean();
    if (cma_.is_spent() || cma_.size() <= smallest_size) step.ending = Ending::arrived;
    co_return step;
  }

  Task<Verdict> check(Ending /*ending*/) override {
    if (incumbent_.value() >= first_value_) co_return Verdict::hand_back();
    incumbent_.set_step(
        std::clamp(cma_.size(), incumbent_.accuracy().step(), evaluator_.settings.step));
    course_.launch = {};
    co_return Verdict::hand_over(first_kind(course_));
  }

 private:
  Index axes_;
  double spread_;
  double first_value_;
  CmaRun cma_;
};

}  // namespace

std::unique_ptr<Method> make_population(Course& course) {
  return std::make_unique<Population>(course);
}

}  // namespace glods::detail
