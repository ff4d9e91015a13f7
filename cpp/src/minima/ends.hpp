#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "minima/tallies.hpp"
#include "minima/unseen.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// The rows of a run whose objective is the user's own solver. Its ends may lie outside the domain,
// and no evaluation can verify them. Two are one minimiser if they differ by no more than the
// solver's scatter, which is measured by repeating descents.
class Ends {
 public:
  // In parts of the ranges or of the features' size, and in the units of f.
  struct Gap {
    double distance;
    double rise;
  };

  struct Place {
    [[nodiscard]] bool is_in_doubt() const { return suspect != no_id || may_be_saddle; }

    Id evaluation;  // The descent that ended lowest here.
    double value;
    Point end;
    Point features;  // The end, or its fingerprint.
    Point error;     // How far the other ends lay from it.
    Hits hits;
    std::int64_t found_at;
    Id suspect = no_id;  // A lower place nearby, of which it may be a sloppy copy.
    // Only starts on a plane of symmetry have led here, and a solver may stay on a saddle there.
    bool may_be_saddle = false;
    bool is_under_test = false;
    std::optional<Gap> spread = {};  // How far apart its ends lie, if it has several.
    Vector nudge = {};  // From its anchor to the start of a test that a second one may mirror.
    Id heir = no_id;    // The place that it has proved to be.
  };

  explicit Ends(const Problem& problem) : problem_(problem) {}

  [[nodiscard]] bool any() const { return !places_.empty(); }
  [[nodiscard]] const Place& operator[](Id place) const { return places_[place]; }
  // The places that stand for themselves, the lowest first.
  [[nodiscard]] const std::vector<Id>& ranking() const { return ranking_; }
  // Those among them that are inside the window and under no suspicion.
  [[nodiscard]] std::vector<Id> rows() const;
  [[nodiscard]] Id place_of(Id evaluation) const;
  // Empty if it failed.
  [[nodiscard]] View end_of(Id evaluation) const {
    const auto found = by_evaluation_.find(evaluation);
    return found == by_evaluation_.end() ? View() : View(places_[found->second].end);
  }
  [[nodiscard]] std::int64_t revision() const { return revision_; }
  [[nodiscard]] Census census() const;
  // The point of the domain from which a descent leads to a place.
  [[nodiscard]] Vector anchor(Id place) const;

  // Throws std::invalid_argument if it cannot be added.
  void check(const Point& end) const;
  // It counts as one hit, until count_as() says otherwise.
  void add(Id evaluation, const Point& end);
  void count_as(Id evaluation, Hits hits);

  // A suspected place that no test has been begun for, or no_id.
  [[nodiscard]] Id untested() const;
  // Where a descent should start that shows how well a suspected place repeats itself.
  Vector begin_test(Id place, Random& random);
  void end_test(Id place, Id evaluation);

  // A row's record, which tells it from a row of the Registry.
  static Point record() { return {-9}; }
  static bool is_record(const Point& given) { return given == record(); }

 private:
  [[nodiscard]] Gap gap_between(const Place& first, const Place& second) const;
  [[nodiscard]] bool is_within_scatter(Gap gap) const;
  [[nodiscard]] bool is_far_within(Gap miss, Gap gap) const;
  [[nodiscard]] static bool are_apart(const Place& first, const Place& second, Gap gap);
  [[nodiscard]] bool is_in_domain(const Place& place) const;
  [[nodiscard]] bool is_central(Id evaluation) const;
  [[nodiscard]] Id current(Id place) const;
  void file(Id place);
  void merge(Id place, Id into);
  void widen_scatter();

  const Problem& problem_;
  std::vector<Place> places_;  // One for each descent.
  std::map<Id, Id> by_evaluation_;
  std::vector<Id> ranking_;
  Gap scatter_ = {.distance = 1e-6, .rise = 0};
  // What the tests have shown: gaps within one minimiser's ends, and between two minimisers.
  std::vector<Gap> misses_;
  std::vector<Gap> true_gaps_;
  double feature_size_ = 1e-300;  // The least that a fingerprint is measured against.
  std::int64_t revision_ = 0;
};

}  // namespace glods::detail
