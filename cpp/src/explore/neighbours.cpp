// The axis scans of `all`: each dip on a line through a bottom leads to a neighbouring minimiser.
#include <algorithm>

#include "explore/line_scan.hpp"
#include "explore/strategy.hpp"

namespace glods::detail {
namespace {

class Neighbours final : public Strategy {
 public:
  explicit Neighbours(Territory& territory) : territory_(territory), run_(territory.run()) {}

  bool is_ready(std::size_t /*running*/) override { return !territory_.bottoms().empty(); }

  [[nodiscard]] double share() const override { return 1 / (1 + std::min(failures_, 20.0)); }

  Task<> run_episode(Lane& lane) override {
    if (!dips_.empty()) return search_from_dip(lane);
    if (axes_.empty()) choose_origin();
    return scan_axis(lane);
  }

 private:
  // Lower bottoms come first, and are scanned more often.
  void choose_origin() {
    std::vector<Bottom>& bottoms = territory_.bottoms();
    const auto turn = [&](const Bottom& bottom) {
      return (bottom.scans + 0.1) * static_cast<double>(&bottom - bottoms.data() + 10);
    };
    Bottom& bottom = *std::ranges::min_element(bottoms, {}, turn);
    origin_ = bottom.outcome;
    window_ = bottom.scans % 3 == 2 ? run_.random.log_uniform(0.03, 0.3) : 1;
    count_ = static_cast<int>(std::min(100.0, 8 * ++bottom.scans * run_.random.log_uniform(1, 3)));
    axes_ = shuffled_axes(run_);
    ++failures_;
    ++run_.iterations;
  }

  Task<> scan_axis(Lane& lane) {
    LineScan scan(run_, lane, origin_, axes_.back());
    axes_.pop_back();
    co_await scan.survey(window_, count_);
    std::vector<LineScan::Dip> dips = scan.dips();
    if (territory_.is_crowded()) dips.resize(std::min<std::size_t>(dips.size(), 3));
    dips_.insert(dips_.begin(), dips.rbegin(), dips.rend());
  }

  Task<> search_from_dip(Lane& lane) {
    const LineScan::Dip dip = dips_.back();
    dips_.pop_back();
    const bool known = co_await territory_.leads_to_known(lane, dip.outcome, 1);
    if (known) co_return;
    Walker walker(run_, lane, dip.outcome, dip.width / 4);
    const bool is_new = co_await territory_.search(walker);
    if (is_new && territory_.is_worth_listing(walker.value())) failures_ = 0;
  }

  Territory& territory_;
  Run& run_;
  Outcome origin_;
  double window_ = 1;
  int count_ = 0;
  std::vector<Index> axes_;
  std::vector<LineScan::Dip> dips_;  // The next is last.
  double failures_ = 0;
};

}  // namespace

std::unique_ptr<Strategy> make_neighbours(Territory& territory) {
  return std::make_unique<Neighbours>(territory);
}

}  // namespace glods::detail
