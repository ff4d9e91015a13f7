#pragma once

#include "minima/registry.hpp"
#include "starts/sample_set.hpp"
#include "starts/sampler.hpp"

namespace glods::detail {

// Samples the box in rounds that grow by a third, for the generators that start from samples.
class Samples {
 public:
  Samples(const Registry& registry, const Options& options);

  SampleSet& set() { return set_; }
  [[nodiscard]] bool has_more() const { return sampler_.has_more(); }
  [[nodiscard]] bool are_the_users() const { return are_the_users_; }
  [[nodiscard]] std::int64_t drawn() const { return drawn_; }

  // Between two rounds, it queues the dips.
  void refresh();
  // Evaluates the next few samples. Returns how many.
  Task<int> draw(Lane& lane);

  // The known basins' ellipsoids account for every sample, as where f is the least of several
  // bowls. Then one point inside a new basin is enough to reveal it, and dips need few tests.
  bool are_explained = false;

 private:
  const Registry& registry_;
  Problem& problem_;
  Sampler sampler_;
  SampleSet set_;
  bool are_the_users_;
  bool is_lined_up_ = false;
  std::size_t leads_taken_ = 0;
  std::int64_t drawn_ = 0;
  std::int64_t round_left_ = 0;
};

// Submits the user's own coordinates if they are feasible, so that they stay exact.
void submit_user_point(const Problem& problem, Lane& lane, View x);

}  // namespace glods::detail
