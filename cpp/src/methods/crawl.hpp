#pragma once

#include "evaluate/incumbent.hpp"

namespace glods::detail {

// Notices when the descents of a check have gained next to nothing for a long time.
class Crawl {
 public:
  void watch(const Incumbent& incumbent);
  void pause() { is_watching_ = is_seen_ = false; }
  bool is_seen_at(const Incumbent& incumbent);
  [[nodiscard]] bool is_seen() const { return is_seen_; }

 private:
  bool is_watching_ = false;
  bool is_seen_ = false;
  // At the last gain that counted.
  double value_ = 0;
  std::int64_t replies_ = 0;
};

// The gain that counts as nothing in a nearly level valley.
double stated_tolerance(const Incumbent& incumbent);

}  // namespace glods::detail
