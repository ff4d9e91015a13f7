#include "studies/many/campaign.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "math/quantiles.hpp"
#include "problem/constraints.hpp"
#include "problem/settings.hpp"
#include "studies/many/set_fit.hpp"
#include "studies/many/table_points.hpp"

namespace glods::detail {
namespace {

// A batch has this many sets, but no more numbers than that.
constexpr std::int64_t usual_block = 64;
constexpr std::int64_t most_block_numbers = 131'072;
// The first waves are small, and are cut finer so that workers can share them.
constexpr std::int64_t audits_in_batch = 2;
constexpr std::int64_t batches_of_sample = 2;
constexpr std::int64_t curves_in_batch = 512;
// So many sets show what 99 in 100 need. One in sixteen of those gets a full search.
constexpr std::size_t sample_size = 128;
constexpr std::size_t sampled_per_audit = 16;
// The table has this many curves for each set, within those limits and that many numbers.
constexpr Index curves_per_set = 64;
constexpr Index fewest_curves = 256;
constexpr Index most_curves = 4096;
constexpr Index most_table_numbers = 1'048'576;
// So many blocks are done early, so that their fits can join the table.
constexpr std::int64_t early_blocks = 16;
// Fewer starts would show no rival.
constexpr int fewest_starts = 3;
// A misfit is doubtful if it is above this part of those of the sample.
constexpr double undoubted_part = 0.75;
// A misfit is far worse than its kind beyond this many robust deviations of its logarithm.
constexpr double outlying_deviations = 4;
constexpr double deviations_per_median = 1.4826;
// But not within this factor of the sample's worst few, whose long searches found nothing better.
constexpr double usual_part = 0.97;
constexpr double beyond_usual = 1.2;

void check_options(const ManyFits& fits) {
  const Options& options = fits.options;
  const auto forbid = [](bool is_given, const char* what) {
    if (is_given) throw std::invalid_argument(std::string("fit_many cannot take ") + what);
  };
  forbid(fits.points < 1, "data sets without points");
  forbid(options.preset != Preset::best, "a preset");
  forbid(gives_derivatives(options), "jac");
  forbid(!options.noise_groups.empty(), "noise_groups");
  forbid(options.maxfev || options.maxtime || options.f_target, "maxfev, maxtime or f_target");
  forbid(options.lowest || options.within || options.detection_limit,
         "lowest, within or detection_limit");
  forbid(!options.known.empty() || options.previous != nullptr, "earlier work: give x0");
  const Engine checked(fits.bounds, options);
}

double quantile_of(std::vector<double> values, double part) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(std::ceil(part * static_cast<double>(values.size() - 1)))];
}

// The misfit beyond which a set stands out among these, or infinity if they are none.
double outlying_misfit(const Eigen::RowVectorXd& misfits, bool are_settled) {
  std::vector<double> logarithms;
  for (const double misfit : misfits) {
    if (std::isfinite(misfit)) logarithms.push_back(std::log(misfit + tiny));
  }
  if (logarithms.empty()) return infinity;
  const double median = quantile_of(logarithms, 0.5);
  const double usual =
      are_settled ? beyond_usual * std::exp(quantile_of(logarithms, usual_part)) : 0;
  for (double& logarithm : logarithms) logarithm = std::abs(logarithm - median);
  const double deviation = deviations_per_median * quantile_of(logarithms, 0.5);
  return std::max(usual, std::exp(median + outlying_deviations * deviation));
}

}  // namespace

Campaign::Campaign(ManyFits fits, std::int64_t count, Source source)
    : common_(std::move(fits)),
      count_(count),
      size_(std::ssize(common_.bounds)),
      block_size_(std::clamp<std::int64_t>(most_block_numbers / std::max<Index>(common_.points, 1),
                                           1, usual_block)),
      source_(std::move(source)) {
  check_options(common_);
  fits_.x.assign(count * size_, not_a_number);
  fits_.standard_errors.assign(count * size_, not_a_number);
  fits_.fun.assign(count, not_a_number);
  fits_.success.assign(count, 0);
  fits_.rivals.assign(count, 0);
  plan_.is_log.assign(size_, false);
}

// Strides of the golden section spread evenly over the sets, and over the rows of an image too.
void Campaign::choose_sample() {
  auto stride = static_cast<std::int64_t>(static_cast<double>(count_) / std::numbers::phi);
  while (std::gcd(stride, count_) > 1) ++stride;
  std::int64_t set = 0;
  for (std::int64_t seen = 0; seen < count_ && sample_.size() < sample_size;) {
    Batch batch;
    for (; seen < count_ && std::ssize(batch.sets) < block_size_; ++seen) {
      batch.sets.push_back(std::exchange(set, (set + stride) % count_));
    }
    source_(batch);
    for (Index column = 0; column < batch.data.cols() && sample_.size() < sample_size; ++column) {
      const auto weights = batch.weights_of(column);
      if (can_be_fitted(common_, batch.data.col(column), weights)) {
        sample_.push_back(batch.sets[column]);
      }
    }
  }
  sorted_sample_ = sample_;
  std::ranges::sort(sorted_sample_);
  audited_ = (sample_.size() + sampled_per_audit - 1) / sampled_per_audit;
  evidence_ = Matrix::Constant(SetAnswer::size(size_), std::ssize(sample_), not_a_number);
}

void Campaign::order(Batch::Kind kind, const std::vector<std::int64_t>& sets, std::int64_t each) {
  for (std::int64_t first = 0; first < std::ssize(sets); first += each) {
    const std::int64_t end = std::min<std::int64_t>(first + each, std::ssize(sets));
    orders_.push_back({.kind = kind, .sets = {sets.begin() + first, sets.begin() + end}});
  }
}

void Campaign::order_curves(Matrix points) {
  new_points_ = std::move(points);
  new_curves_.resize(std::ssize(compared_points(common_.points)), new_points_.cols());
  std::vector<std::int64_t> numbers(new_points_.cols());
  std::iota(numbers.begin(), numbers.end(), 0);
  order(Batch::Kind::curves, numbers, curves_in_batch * block_size_ / usual_block);
}

Matrix Campaign::verified_fits(const std::vector<std::int64_t>& sets) const {
  std::vector<std::int64_t> verified;
  std::ranges::copy_if(sets, std::back_inserter(verified),
                       [&](std::int64_t set) { return fits_.success[set] != 0; });
  return as_vector(fits_.x).reshaped(size_, count_)(Eigen::indexing::all, verified);
}

void Campaign::order_table() {
  if (sample_.empty()) return;
  const auto logarithms = (evidence_.bottomRows(size_).array() == 1).rowwise().count().eval();
  for (Index variable = 0; variable < size_; ++variable) {
    plan_.is_log[variable] = std::cmp_greater(2 * logarithms[variable], audited_);
  }
  const Index room = most_table_numbers / std::ssize(compared_points(common_.points));
  const Index count =
      std::clamp<Index>(curves_per_set * count_, fewest_curves, std::min(most_curves, room));
  order_curves(table_points(common_, plan_.is_log, verified_fits(sample_), count));
}

void Campaign::extend_table() {
  const CurveTable& old = plan_.table;
  Matrix points(size_, old.size() + new_points_.cols());
  Matrix curves(new_curves_.rows(), points.cols());
  if (old.size() > 0) {
    points << old.parameters(), new_points_;
    curves << old.curves(), new_curves_;
    plan_.table = CurveTable(points, curves);
  } else {
    plan_.table = CurveTable(new_points_, new_curves_);
  }
}

// Where the table has left a set with a fit that is clearly not its best, and nothing would have
// shown it, every set gets a full search too.
void Campaign::order_rescues() {
  const double worst_misfit = outlying_misfit(evidence_.row(SetAnswer::misfit), false);
  const double unnoticed = outlying_misfit(evidence_.row(SetAnswer::misfit), true);
  plan_.effort.worst_misfit = least_wrong_misfit_ < unnoticed ? -1 : worst_misfit;
  std::vector<std::int64_t> sets;
  for (const std::int64_t set : std::span(sample_).subspan(audited_)) {
    const Index place = std::ranges::lower_bound(sorted_sample_, set) - sorted_sample_.begin();
    const bool fits_well =
        fits_.success[set] != 0 && evidence_(SetAnswer::misfit, place) <= plan_.effort.worst_misfit;
    if (!fits_well && plan_.table.size() > 0) sets.push_back(set);
  }
  order(Batch::Kind::full, sets, audits_in_batch);
}

// One start more than any set of the sample has needed, unless that one is far ahead of the rest. A
// set that fits worse than most gets more by itself, so its need counts for less.
void Campaign::settle_plan() {
  const double worst_misfit = outlying_misfit(evidence_.row(SetAnswer::misfit), true);
  Effort& effort = plan_.effort;
  if (effort.worst_misfit >= 0) effort.worst_misfit = worst_misfit;
  std::vector<double> misfits;
  std::ranges::copy_if(evidence_.row(SetAnswer::misfit), std::back_inserter(misfits),
                       [](double misfit) { return std::isfinite(misfit); });
  if (!misfits.empty()) effort.doubtful_misfit = quantile_of(misfits, undoubted_part);
  std::vector<int> needs = {0, 0};
  for (const Need& need : needs_) {
    if (!(need.misfit <= worst_misfit)) continue;
    needs.push_back(need.misfit > effort.doubtful_misfit ? need.starts / Effort::doubt_factor
                                                         : need.starts);
  }
  std::ranges::sort(needs, std::greater<>());
  effort.starts =
      std::clamp(std::min(needs[0], needs[1] + needs[1] / 2) + 1, fewest_starts, most_table_starts);
}

std::vector<std::int64_t> Campaign::sets_of(std::int64_t block) const {
  std::vector<std::int64_t> sets;
  for (std::int64_t set = block * block_size_; set < std::min((block + 1) * block_size_, count_);
       ++set) {
    if (!std::ranges::binary_search(sorted_sample_, set)) sets.push_back(set);
  }
  return sets;
}

// With few blocks, none is early, since too little would be left to gain from it.
void Campaign::order_blocks(bool are_early) {
  const std::int64_t blocks = (count_ + block_size_ - 1) / block_size_;
  const std::int64_t spacing = blocks / early_blocks;
  for (std::int64_t block = 0; block < blocks; ++block) {
    const bool is_early = spacing > 1 && block % spacing == 0 && block / spacing < early_blocks;
    if (is_early != are_early) continue;
    orders_.push_back({.kind = Batch::Kind::table, .block = block});
    if (is_early) std::ranges::copy(sets_of(block), std::back_inserter(early_sets_));
  }
}

void Campaign::begin_wave() {
  if (new_points_.size() > 0) extend_table();
  new_points_.resize(0, 0);
  const bool has_others = std::cmp_less(sample_.size(), count_);
  switch (++wave_) {
    case audits:
      choose_sample();
      order(Batch::Kind::full, {sample_.begin(), sample_.begin() + static_cast<Index>(audited_)},
            audits_in_batch);
      break;
    case table:
      order_table();
      break;
    case sample:
      order(Batch::Kind::thorough, sample_,
            std::max<std::int64_t>(block_size_ / batches_of_sample, 1));
      break;
    case rescues:
      order_rescues();
      break;
    case first_fits:
      settle_plan();
      if (has_others) order_curves(verified_fits(sample_));
      break;
    case early:
    case rest:
      order_blocks(wave_ == early);
      break;
    case more_fits:
      order_curves(verified_fits(early_sets_));
      break;
    default:
      break;
  }
  shared_plan_ = wave_ > table && !orders_.empty() ? std::make_shared<const Plan>(plan_) : nullptr;
}

std::optional<Batch> Campaign::next() {
  while (true) {
    while (orders_.empty() && outstanding_ == 0 && wave_ < over) begin_wave();
    if (orders_.empty()) return std::nullopt;
    Order order = std::move(orders_.front());
    orders_.pop_front();
    Batch batch = {
        .kind = order.kind,
        .wave = wave_,
        .sets = order.kind == Batch::Kind::table ? sets_of(order.block) : std::move(order.sets)};
    if (batch.sets.empty()) continue;
    if (batch.kind == Batch::Kind::curves) {
      batch.points = new_points_(Eigen::indexing::all, batch.sets);
    } else {
      source_(batch);
      batch.plan = shared_plan_;
    }
    if (wave_ == rescues) {
      batch.points = as_vector(fits_.x).reshaped(size_, count_)(Eigen::indexing::all, batch.sets);
    }
    ++outstanding_;
    return batch;
  }
}

// A set of the sample is fitted more than once, and keeps the better answer.
void Campaign::keep(std::int64_t set, const Eigen::Ref<const Vector>& answer) {
  const double old = fits_.fun[set];
  const double sum = answer[SetAnswer::sum];
  const auto found = std::ranges::lower_bound(sorted_sample_, set);
  const bool is_sampled = found != sorted_sample_.end() && *found == set;
  const Index place = found - sorted_sample_.begin();
  const bool are_perfect =
      is_sampled && evidence_(SetAnswer::misfit, place) == 0 && answer[SetAnswer::misfit] == 0;
  const bool is_tie = are_perfect || std::abs(sum - old) <= same_sum * old;
  const bool is_better =
      is_tie ? answer[SetAnswer::success] > fits_.success[set] : std::isnan(old) || sum < old;
  const auto rivals = static_cast<std::int32_t>(answer[SetAnswer::rivals]);
  if (wave_ == sample) {
    const bool is_miss = !is_tie && !is_better;
    needs_.push_back(is_miss
                         ? Need{.starts = most_table_starts, .misfit = answer[SetAnswer::misfit]}
                         : Need{.starts = static_cast<int>(answer[SetAnswer::rank]),
                                .misfit = answer[SetAnswer::beaten]});
    // Under a robust loss, the outliers swell the misfit.
    const double cap =
        common_.options.loss == Loss::linear ? infinity : square(common_.options.f_scale);
    const double variance = std::min(evidence_(SetAnswer::misfit, place), cap);
    if (is_miss && answer[SetAnswer::success] != 0 &&
        sum - old > chi_square_95(static_cast<double>(size_)) * variance) {
      least_wrong_misfit_ = std::min(least_wrong_misfit_, answer[SetAnswer::misfit]);
    }
  }
  if (is_tie || is_better) fits_.rivals[set] = std::max(rivals, is_tie ? fits_.rivals[set] : 0);
  if (!is_better) return;
  if (is_sampled) evidence_.col(place) = answer;
  fits_.fun[set] = sum;
  fits_.success[set] = answer[SetAnswer::success] != 0 ? 1 : 0;
  std::copy_n(&answer.data()[SetAnswer::first_parameter], size_, &fits_.x[set * size_]);
  std::copy_n(&answer.data()[SetAnswer::first_parameter + size_], size_,
              &fits_.standard_errors[set * size_]);
}

void Campaign::take(const Batch& batch, const Matrix& answers) {
  assert(batch.wave == wave_ && answers.cols() == std::ssize(batch.sets));
  --outstanding_;
  if (batch.kind == Batch::Kind::curves) {
    new_curves_(Eigen::indexing::all, batch.sets) = answers;
    fits_.nfev += answers.cols();
    return;
  }
  for (Index column = 0; column < answers.cols(); ++column) {
    keep(batch.sets[column], answers.col(column));
  }
  fits_.nfev += static_cast<std::int64_t>(answers.row(SetAnswer::curves).sum());
  full_searches_ += static_cast<std::int64_t>(answers.row(SetAnswer::was_full).sum());
  if (batch.kind != Batch::Kind::full) sets_done_ += answers.cols();
}

Fits Campaign::release() {
  const auto count_of = [](std::int64_t count) { return std::to_string(count); };
  const std::int64_t verified = std::ranges::count(fits_.success, 1);
  const auto unfitted =
      std::ranges::count_if(fits_.fun, [](double sum) { return std::isnan(sum); });
  std::string& message = fits_.message;
  if (wave_ < over) {
    message = "The run was stopped after " + count_of(sets_done_) + " of " + count_of(count_) +
              " data sets.";
    return std::move(fits_);
  }
  message =
      "The fits of " + count_of(verified) + " of " + count_of(count_) + " data sets were verified.";
  if (unfitted > 0) {
    message +=
        " For " + count_of(unfitted) + " there were too few points, or no finite sum of squares.";
  }
  if (verified + unfitted < count_) {
    message +=
        " For " + count_of(count_ - verified - unfitted) + " the best point has not converged.";
  }
  const int starts =
      std::cmp_less(sample_.size(), count_) ? plan_.effort.starts : most_table_starts;
  if (unfitted < count_) {
    message += " Each had at least " + count_of(starts) + " starts from a table of " +
               count_of(plan_.table.size()) + " curves, and " + count_of(full_searches_) +
               " had a full search.";
  }
  if (plan_.effort.worst_misfit < 0) {
    message += " That is because the table led one of the first sets to a clearly worse fit.";
  }
  return std::move(fits_);
}

}  // namespace glods::detail
