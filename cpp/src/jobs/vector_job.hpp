#pragma once

#include "methods/method.hpp"
#include "minima/registry.hpp"
#include "problem/job.hpp"

namespace glods::detail {

// What the jobs have in common whose evaluations return a vector.
class VectorJob : public Job {
 public:
  VectorJob(Kind method, SamenessRules rules) : method_(method), rules_(rules) {
    has_vector = has_unwarped_rows = true;
    screens_starts = may_forecast = measures_hessians = tries_origin = false;
  }

  void tune(Tuning& tuning) const override {
    tuning.patience = tuning.output_patience;
    tuning.outlier_weight = tuning.output_outlier_weight;
  }

  // Enough for a typical size that one odd point does not spoil.
  [[nodiscard]] std::int64_t survey_size(std::int64_t /*freedom*/) const override {
    constexpr std::int64_t few_points = 5;
    return few_points;
  }

  // A linear model needs a real variable.
  [[nodiscard]] Kind first_method(const Evaluator& evaluator) const override {
    return evaluator.domain.real_dimension() > 0 ? method_ : Kind::smooth;
  }

  [[nodiscard]] std::unique_ptr<Sameness> make_sameness(RowTable& rows, Floors& floors,
                                                        HillValley& hill_valley) const override {
    return make_probing_sameness(rows, floors, hill_valley, rules_);
  }

  // A row stays where its linear models were measured.
  void absorb_best(Registry& registry) const override { registry.settle_best_in_noise(); }

  // A lower search in the list may be at a point that is no solution.
  [[nodiscard]] bool stands_for_best(const Registry& registry, const Row& row, double value,
                                     double /*lowest_entry*/) const override {
    return Job::stands_for_best(registry, row, value, value);
  }

 protected:
  Task<bool> look_around(Incumbent& incumbent, Row& row) const override {
    if (!incumbent.evaluator().is_solution(incumbent.reply().evaluation)) row = miss(incumbent);
    look_closely(incumbent);
    return Job::look_around(incumbent, row);
  }

  // Linear models do not zoom in as they go, so the search still has the scale of the whole box.
  static void look_closely(Incumbent& incumbent) {
    incumbent.zoom_to_nature();
    incumbent.set_step(incumbent.accuracy().step());
  }

 private:
  Kind method_;
  SamenessRules rules_;
};

}  // namespace glods::detail
