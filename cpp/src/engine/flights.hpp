#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "engine/archive.hpp"
#include "engine/lane.hpp"

namespace glods::detail {

// The points that are out for evaluation, and who waits for each.
class Flights {
 public:
  explicit Flights(std::size_t dimension) : points_(dimension) {}

  [[nodiscard]] std::size_t size() const { return hashes_.size() - free_.size(); }
  [[nodiscard]] View x(std::size_t flight) const { return points_[flight]; }
  std::vector<Lane::Ticket>& waiting(std::size_t flight) { return waiting_[flight]; }

  std::size_t open(View x) {
    if (free_.empty()) {
      free_.push_back(hashes_.size());
      hashes_.emplace_back();
      waiting_.emplace_back();
      points_.append();
    }
    const std::size_t flight = free_.back();
    free_.pop_back();
    hashes_[flight] = key(x);
    std::ranges::copy(x, points_[flight].begin());
    return flight;
  }

  void close(std::size_t flight) {
    hashes_[flight] = closed;
    waiting_[flight].clear();
    free_.push_back(flight);
  }

  // The first flight at this point that `accept` agrees to.
  template <class Accept>
  [[nodiscard]] std::optional<std::size_t> find(View x, Accept accept) const {
    if (size() == 0) return std::nullopt;
    const std::uint64_t wanted = key(x);
    for (std::size_t flight = 0; flight < hashes_.size(); ++flight) {
      if (hashes_[flight] == wanted && std::ranges::equal(points_[flight], x) && accept(flight)) {
        return flight;
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<std::size_t> find(View x) const {
    return find(x, [](std::size_t) { return true; });
  }

 private:
  static constexpr std::uint64_t closed = 0;
  static std::uint64_t key(View x) { return hash_of(x) | 1U; }

  Rows points_;
  std::vector<std::uint64_t> hashes_;
  std::vector<std::vector<Lane::Ticket>> waiting_;
  std::vector<std::size_t> free_;
};

}  // namespace glods::detail
