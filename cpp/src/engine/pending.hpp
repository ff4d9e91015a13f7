#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "run/archive.hpp"
#include "run/lane.hpp"

namespace glods::detail {

// The points that are out for evaluation, each in a numbered slot, and who waits for each.
class Pending {
 public:
  explicit Pending(std::size_t dimension) : points_(dimension) {}

  [[nodiscard]] std::size_t size() const { return hashes_.size() - free_.size(); }
  [[nodiscard]] View x(std::size_t slot) const { return points_[slot]; }
  std::vector<Lane::Ticket>& waiting(std::size_t slot) { return waiting_[slot]; }

  std::size_t open(View x) {
    if (free_.empty()) {
      free_.push_back(hashes_.size());
      hashes_.emplace_back();
      waiting_.emplace_back();
      points_.append();
    }
    const std::size_t slot = free_.back();
    free_.pop_back();
    hashes_[slot] = key(x);
    std::ranges::copy(x, points_[slot].begin());
    return slot;
  }

  void close(std::size_t slot) {
    hashes_[slot] = closed;
    waiting_[slot].clear();
    free_.push_back(slot);
  }

  void forget_tickets() {
    for (std::vector<Lane::Ticket>& tickets : waiting_) tickets.clear();
  }

  // The first slot at this point that `accept` agrees to.
  template <class Accept>
  [[nodiscard]] std::optional<std::size_t> find(View x, Accept accept) const {
    if (size() == 0) return std::nullopt;
    const std::uint64_t wanted = key(x);
    for (std::size_t slot = 0; slot < hashes_.size(); ++slot) {
      if (hashes_[slot] == wanted && std::ranges::equal(points_[slot], x) && accept(slot)) {
        return slot;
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
