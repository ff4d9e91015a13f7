#pragma once

#include "methods/verification.hpp"

namespace glods::detail {

// Ends the descents of a verification once they have gained next to nothing for a long time.
class CrawlWatch final : public Supervisor {
 public:
  CrawlWatch(const Incumbent& incumbent, Supervisor& outer, bool is_on);

  bool is_challenged(const Step& step) override;
  Task<bool> merges() override;
  [[nodiscard]] bool suspends(double reach) const override { return outer_.suspends(reach); }

  // If so, the last descent has only seemed to merge.
  [[nodiscard]] bool has_seen_crawl() const { return has_seen_crawl_; }
  [[nodiscard]] bool is_on() const { return is_on_; }
  void switch_off() { is_on_ = has_seen_crawl_ = false; }

 private:
  const Incumbent& incumbent_;
  Supervisor& outer_;
  bool is_on_;
  bool has_seen_crawl_ = false;
  // At the last gain that counted.
  double value_;
  std::int64_t replies_;
};

// A likelihood's nearly level valleys cannot be followed to their ends, least of all through the
// jitter of an adaptive solver. So a point is accepted by its value: neither Newton's steps nor
// walks along its weak directions may gain more than a tolerance. It fails on a kink.
Task<Verification> verify_by_value(Incumbent& incumbent, Matrix& hessian, Supervisor& supervisor);

}  // namespace glods::detail
