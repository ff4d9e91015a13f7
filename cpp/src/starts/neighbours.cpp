// The line scans of `all`: each dip on an axis through an endpoint leads to a neighbouring
// minimiser.
#include <algorithm>
#include <map>

#include "starts/generator.hpp"
#include "starts/line_scan.hpp"

namespace glods::detail {
namespace {

class Neighbours final : public StartGenerator {
 public:
  using StartGenerator::StartGenerator;

  [[nodiscard]] bool is_on_trial() const override { return true; }

  double weight(std::size_t /*running*/) override {
    return endpoints_.empty() ? 0 : tuning_.scan_weight;
  }

  Task<Proposal> propose(Lane& lane) override {
    if (starts_.empty()) co_await scan(lane);
    if (starts_.empty()) co_return std::nullopt;
    const SearchStart start = starts_.back();
    starts_.pop_back();
    co_return start;
  }

 private:
  // Lower endpoints come first, and are scanned more often.
  void choose_origin() {
    double earliest = infinity;
    for (std::size_t rank = 0; rank < endpoints_.size(); ++rank) {
      const double turn =
          (scans_[endpoints_[rank].evaluation] + 0.1) * static_cast<double>(rank + 10);
      if (turn >= earliest) continue;
      earliest = turn;
      origin_ = endpoints_[rank];
    }
    const int scans = ++scans_[origin_.evaluation];
    window_ = scans % 3 == 0 ? problem_.random.log_uniform(0.03, 0.3) : 1;
    count_ = static_cast<int>(std::min(100.0, 8 * scans * problem_.random.log_uniform(1, 3)));
    axes_ = shuffled_axes(problem_);
    ++problem_.iterations;
  }

  Task<> scan(Lane& lane) {
    if (axes_.empty()) choose_origin();
    const Id origin = origin_.evaluation;
    LineScan line(problem_, lane, origin_, axes_.back());
    axes_.pop_back();
    co_await line.survey(window_, count_);
    std::vector<LineScan::Dip> dips = line.dips();
    if (registry_.cutoff() < infinity) dips.resize(std::min<std::size_t>(dips.size(), 3));
    for (const auto [reply, width] : dips) {
      starts_.insert(
          starts_.begin(),
          {.reply = reply, .step = tuning_.scan_step * width, .screens = 1, .origin = origin});
    }
  }

  std::map<Id, int> scans_;  // By evaluation.
  Reply origin_;
  double window_ = 1;
  int count_ = 0;
  std::vector<Index> axes_;
  std::vector<SearchStart> starts_;  // The next is last.
};

}  // namespace

Generator make_neighbours(const Registry& registry) {
  return std::make_unique<Neighbours>(registry);
}

}  // namespace glods::detail
