#pragma once

#include <cstdint>
#include <vector>

#include "math/basics.hpp"

namespace glods::detail {

// How many independent searches ended in one place.
struct Hits {
  std::int64_t all = 0;
  std::int64_t uniform = 0;  // Those among them that started anywhere in the box.
  std::int64_t even = 0;     // Those among these whose starts were spread evenly.
};

// The hits of each entry of the list. A search that merges with an unfinished one ends wherever
// that one does, so tallies are joined as in a union-find forest.
class Tallies {
 public:
  Id open() {
    parents_.push_back(static_cast<Id>(parents_.size()));
    hits_.emplace_back();
    return parents_.back();
  }

  void bind(Id entry, Id tally) {
    if (entry >= tallies_.size()) tallies_.resize(entry + 1, no_id);
    tallies_[entry] = tally;
  }

  // Makes a tally and that of an entry one.
  void join(Id tally, Id entry) {
    const Id from = root_of(tally);
    const Id into = root_of(tallies_[entry]);
    if (from == into) return;
    parents_[from] = into;
    add(entry, hits_[from]);
  }

  void add(Id entry, Hits hits) {
    Hits& total = hits_[root_of(tallies_[entry])];
    total.all += hits.all;
    total.uniform += hits.uniform;
    total.even += hits.even;
  }

  [[nodiscard]] bool holds(Id tally, Id entry) const {
    return root_of(tally) == root_of(tallies_[entry]);
  }
  [[nodiscard]] Id tally_of(Id entry) const { return tallies_[entry]; }
  [[nodiscard]] Hits hits_of(Id entry) const { return hits_[root_of(tallies_[entry])]; }

  [[nodiscard]] Id root_of(Id tally) const {
    while (parents_[tally] != tally) tally = parents_[tally] = parents_[parents_[tally]];
    return tally;
  }

 private:
  std::vector<Id> tallies_;  // By entry.
  mutable std::vector<Id> parents_;
  std::vector<Hits> hits_;
};

}  // namespace glods::detail
