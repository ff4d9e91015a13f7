// The axis scans of `all`: each dip on a line through an endpoint leads to a neighbouring
// minimiser.
#include <algorithm>

#include "explore/line_scan.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Neighbours final : public Strategy {
 public:
  explicit Neighbours(Multistart& multistart) : multistart_(multistart), run_(multistart.run()) {}

  bool is_ready(std::size_t /*running*/) override { return !multistart_.endpoints().empty(); }

  [[nodiscard]] double share() const override {
    return run_.tuning.scan_share / (1 + std::min(run_.tuning.scan_fading * failures_, 20.0));
  }

  Task<> run_episode(Lane& lane) override {
    if (!dips_.empty()) return search_from_dip(lane);
    if (axes_.empty()) choose_origin();
    return scan_axis(lane);
  }

 private:
  // Lower endpoints come first, and are scanned more often.
  void choose_origin() {
    std::vector<Endpoint>& endpoints = multistart_.endpoints();
    const auto turn = [&](const Endpoint& endpoint) {
      return (endpoint.scans + 0.1) * static_cast<double>(&endpoint - endpoints.data() + 10);
    };
    Endpoint& endpoint = *std::ranges::min_element(endpoints, {}, turn);
    origin_ = endpoint.reply;
    window_ = endpoint.scans % 3 == 2 ? run_.random.log_uniform(0.03, 0.3) : 1;
    count_ =
        static_cast<int>(std::min(100.0, 8 * ++endpoint.scans * run_.random.log_uniform(1, 3)));
    axes_ = shuffled_axes(run_);
    ++failures_;
    ++run_.iterations;
  }

  Task<> scan_axis(Lane& lane) {
    LineScan scan(run_, lane, origin_, axes_.back());
    axes_.pop_back();
    co_await scan.survey(window_, count_);
    std::vector<LineScan::Dip> dips = scan.dips();
    if (multistart_.is_crowded()) dips.resize(std::min<std::size_t>(dips.size(), 3));
    dips_.insert(dips_.begin(), dips.rbegin(), dips.rend());
  }

  Task<> search_from_dip(Lane& lane) {
    const LineScan::Dip dip = dips_.back();
    dips_.pop_back();
    const bool known = co_await multistart_.leads_to_known(
        lane, dip.reply, std::min(1, whole(run_.tuning.path_targets)));
    if (known) co_return;
    Incumbent incumbent(run_, lane, dip.reply, run_.tuning.scan_step * dip.width);
    const bool is_new = co_await multistart_.search(incumbent);
    if (is_new && multistart_.is_worth_listing(incumbent.value())) failures_ = 0;
  }

  Multistart& multistart_;
  Run& run_;
  Reply origin_;
  double window_ = 1;
  int count_ = 0;
  std::vector<Index> axes_;
  std::vector<LineScan::Dip> dips_;  // The next is last.
  double failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_neighbours(Multistart& multistart) {
  return std::make_unique<Neighbours>(multistart);
}

}  // namespace glods::detail
