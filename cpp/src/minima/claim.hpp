#pragma once

#include "minima/point_list.hpp"

namespace glods::detail {

// Keeps other searches away from an entry for as long as it lives, exceptions or not.
class Claim {
 public:
  Claim(PointList& list, Id entry) : list_(list), entry_(entry) { list_.claim(entry); }
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() { list_.release(entry_); }

  [[nodiscard]] Id entry() const { return entry_; }

 private:
  PointList& list_;
  Id entry_;
};

}  // namespace glods::detail
