#pragma once

#include <deque>
#include <optional>

#include "glods/fits.hpp"
#include "studies/many/batch.hpp"

namespace glods::detail {

// Decides what is done for each of many data sets, in waves of batches. A wave begins only when the
// last one is over, so the order in which its batches come back changes nothing.
//
// A few sets get full searches, which find the scales. The table follows. A sample of sets then
// gets every start that the table may give, which shows how many are needed, and how well such sets
// fit.
class Campaign {
 public:
  // Fills in the data and the weights of a batch's sets.
  using Source = std::function<void(Batch& batch)>;

  // Throws std::invalid_argument for options that it cannot take.
  Campaign(ManyFits fits, std::int64_t count, Source source);

  [[nodiscard]] const ManyFits& common() const { return common_; }
  // Nothing, if all batches of this wave are out, or if it is over.
  std::optional<Batch> next();
  void take(const Batch& batch, const Matrix& answers);
  [[nodiscard]] std::int64_t sets_done() const { return sets_done_; }
  // Before the first batch.
  void set_seed(std::uint64_t seed) { common_.options.rng = seed; }
  // As things stand. Nothing is left after that.
  Fits release();

 private:
  enum Wave : std::uint8_t {
    before,
    audits,
    table,
    sample,
    rescues,
    first_fits,
    early,
    more_fits,
    rest,
    over
  };

  // The sets of one batch: these, or else a range less those of the sample.
  struct Order {
    Batch::Kind kind;
    std::vector<std::int64_t> sets = std::vector<std::int64_t>();
    std::int64_t block = 0;
  };

  // With fewer starts than these, a set of the sample would have kept this misfit.
  struct Need {
    int starts;
    double misfit;
  };

  void begin_wave();
  void choose_sample();
  void order(Batch::Kind kind, const std::vector<std::int64_t>& sets, std::int64_t each);
  void order_table();
  void order_curves(Matrix points);
  void order_blocks(bool are_early);
  void order_rescues();
  void settle_plan();
  void extend_table();
  [[nodiscard]] Matrix verified_fits(const std::vector<std::int64_t>& sets) const;
  [[nodiscard]] std::vector<std::int64_t> sets_of(std::int64_t block) const;
  void keep(std::int64_t set, const Eigen::Ref<const Vector>& answer);

  ManyFits common_;
  std::int64_t count_;
  Index size_;
  std::int64_t block_size_;
  Source source_;
  Fits fits_;
  int wave_ = before;
  std::deque<Order> orders_;
  int outstanding_ = 0;
  Plan plan_;
  std::shared_ptr<const Plan> shared_plan_;
  // The curves that are on their way into the table.
  Matrix new_points_;
  Matrix new_curves_;
  std::vector<std::int64_t> sample_;  // Its first sets are the audited ones.
  std::vector<std::int64_t> sorted_sample_;
  std::size_t audited_ = 0;
  Matrix evidence_;  // The latest answers of the sample, in sorted order.
  std::vector<Need> needs_;
  // Of the fits from the table that a full search has clearly beaten.
  double least_wrong_misfit_ = infinity;
  std::vector<std::int64_t> early_sets_;
  std::int64_t sets_done_ = 0;
  std::int64_t full_searches_ = 0;
};

}  // namespace glods::detail
