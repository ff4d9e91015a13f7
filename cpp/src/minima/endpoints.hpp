#pragma once

#include <cstdint>
#include <vector>

#include "evaluate/incumbent.hpp"
#include "minima/basins.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

// Where searches have ended, finished or not, and what that says of the landscape.
class Endpoints {
 public:
  // How a search has ended in a new place.
  struct Arrival {
    bool is_miss = false;  // It cannot be listed, and is only a place to go on from.
    bool is_verified = false;
    bool is_nonsmooth = false;
    std::int64_t cost = 0;
  };

  explicit Endpoints(Problem& problem) : problem_(&problem), basins_(problem) {}

  void add(Reply reply, Accuracy accuracy, const Matrix& hessian, Arrival arrival);
  void note_repeat() { ++repeats_; }

  // Only the lowest few hundred are kept, in order.
  [[nodiscard]] std::size_t size() const { return endpoints_.size(); }
  [[nodiscard]] bool empty() const { return endpoints_.empty(); }
  Reply operator[](std::size_t rank) const { return endpoints_[rank].reply; }
  // One of the `count` lowest, the lower the likelier.
  [[nodiscard]] Reply pick(std::size_t count) const;
  [[nodiscard]] const Basins& basins() const { return basins_; }

  [[nodiscard]] std::int64_t discoveries() const { return discoveries_; }
  // Whether the minimisers seem to far outnumber what the budget could list.
  [[nodiscard]] bool are_crowded() const;
  // If they are nonsmooth too, a search stalls far above the bottom of its funnel.
  [[nodiscard]] bool are_rugged() const { return nonsmooth_ > 0 && are_crowded(); }
  // The value below which the lowest part of them lies, that is wanted even so.
  [[nodiscard]] double low_level() const { return low_level_; }

 private:
  struct Endpoint {
    Reply reply;
    bool is_miss;
  };

  void count(Arrival arrival);
  void set_low_level();

  Problem* problem_;
  Basins basins_;
  std::vector<Endpoint> endpoints_;
  double low_level_ = infinity;
  std::int64_t discoveries_ = 0;
  std::int64_t repeats_ = 0;
  std::int64_t verified_ = 0;
  std::int64_t verified_cost_ = 0;
  std::int64_t nonsmooth_ = 0;
  std::int64_t costly_ = 0;
};

}  // namespace glods::detail
