// The minimisers of one number, and the saddles of index one that join them.
#include "jobs/jobs.hpp"
#include "starts/explorers.hpp"

namespace glods::detail {
namespace {

class SaddlesJob final : public Job {
 public:
  SaddlesJob() { may_defer_checks = false; }

  void add_explorers(Explorers& explorers) const override {
    Job::add_explorers(explorers);
    explorers.add_passes();
  }

  [[nodiscard]] std::string finds(bool maximizes) const override {
    return Job::finds(maximizes) + " and saddles";
  }
};

}  // namespace

const Job& saddles_job() {
  static const SaddlesJob job;
  return job;
}

}  // namespace glods::detail
