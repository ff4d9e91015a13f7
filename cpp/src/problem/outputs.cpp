#include "problem/outputs.hpp"

#include <algorithm>

#include "problem/constraints.hpp"
#include "problem/noise.hpp"

namespace glods::detail {
namespace {

// Each of the two stores keeps its latest vectors, up to 128 MB.
constexpr std::size_t most_numbers = std::size_t{1} << 24U;
// In units of the cost's spread, for a violation of one scale. It must outweigh the multipliers.
constexpr double penalty_weight = 30;

std::string described(std::size_t length, std::size_t equalities, const Job& job) {
  if (!job.has_constraints) return std::to_string(length) + " values";
  return std::to_string(length - equalities) + " inequalities and " + std::to_string(equalities) +
         " equalities";
}

}  // namespace

void Outputs::check(const Output& output) const {
  if (!std::isfinite(output.value)) return;
  if (const std::size_t length = ends_.empty() ? output.end.size() : ends_.begin()->second.x.size();
      output.end.size() != length) {
    throw std::invalid_argument("the objective returned an end of " +
                                std::to_string(output.end.size()) +
                                " numbers, but before it returned " + std::to_string(length) +
                                ": the length must not change");
  }
  if (output.length == 0 && job_->sums_squares()) {
    throw std::invalid_argument("the objective must return a vector, not one number");
  }
  if (output.equalities > output.entries.size() || output.entries.size() > output.length) {
    throw std::invalid_argument("the entries of an evaluation do not match their count");
  }
  if (length_ == 0 || (output.length == length_ && output.equalities == equalities_ &&
                       output.entries.size() == width_)) {
    return;
  }
  throw std::invalid_argument("the objective returned " +
                              described(output.length, output.equalities, *job_) +
                              ", but before it returned " + described(length_, equalities_, *job_) +
                              ": the numbers must not change");
}

void Outputs::store(Id evaluation, const Output& output, View whole) {
  if (output.length == 0) return;
  if (length_ == 0) {
    length_ = output.length;
    width_ = output.entries.size();
    equalities_ = output.equalities;
    scales_ = Vector::Ones(static_cast<Index>(width_));
    least_sizes_ = least_random_ = Vector::Constant(scales_.size(), infinity);
  }
  peaks_.resize(job_->vanishes ? width_ : 0);
  for (std::size_t entry = 0; entry < peaks_.size(); ++entry) {
    const double size = std::abs(output.entries[entry]);
    Peak& peak = peaks_[entry];
    const bool is_dropped = peak.evaluation <= first_ && first_ > 0;
    if (size > (is_dropped ? 0 : peak.size)) peak = {.evaluation = evaluation, .size = size};
  }
  note_form(output);
  entries_.resize(evaluation - first_);
  entries_.push_back(output.entries);
  for (; entries_.size() * (width_ + overhead_of_vector) > most_numbers; ++first_) {
    entries_.pop_front();
  }
  if (!are_sketched() || whole.empty()) return;
  Point kept;
  if (wholes_.size() * length_ > most_numbers) {
    kept = std::move(wholes_.front().second);
    wholes_.pop_front();
  }
  kept.assign(whole.begin(), whole.end());
  wholes_.emplace_back(evaluation, std::move(kept));
}

View Outputs::entries(Id evaluation) const {
  const bool is_kept = evaluation >= first_ && evaluation - first_ < entries_.size();
  if (is_kept) return entries_[evaluation - first_];
  const auto found = pinned_.find(evaluation);
  return found != pinned_.end() ? View(found->second) : View();
}

void Outputs::pin(Id evaluation) {
  const View own = entries(evaluation);
  if (job_->has_constraints) pinned_.try_emplace(evaluation, own.begin(), own.end());
}

void Outputs::note_form(const Output& output) {
  floors_ = std::max(floors_, output.floors);
  if (!output.form.empty()) form_ = output.form;
}

Vector Outputs::separated(Id evaluation) const {
  Vector own = as_vector(entries(evaluation));
  if (own.size() == slacks_.size()) own = (own.array().abs() > slacks_.array()).select(own, 0);
  return separation_.size() == 0 || own.size() == 0 ? own : Vector(separation_ * own);
}

View Outputs::whole(Id evaluation) const {
  if (!are_sketched()) return entries(evaluation);
  const auto found =
      std::ranges::lower_bound(wholes_, evaluation, {}, &std::pair<Id, Point>::first);
  return found != wholes_.end() && found->first == evaluation ? View(found->second) : View();
}

void Outputs::store_levels(Id evaluation, const Vector& levels) {
  levels_.resize(evaluation);
  levels_.emplace_back(levels.begin(), levels.end());
  // These come before any search has got far.
  constexpr Id early_evaluations = 4;
  if (least_early_levels_.size() == 0) least_early_levels_ = levels;
  if (evaluation < early_evaluations) least_early_levels_ = least_early_levels_.cwiseMin(levels);
}

View Outputs::levels(Id evaluation) const {
  return evaluation < levels_.size() ? View(levels_[evaluation]) : View();
}

void Outputs::store(Id evaluation, End end) {
  // Features near zero are not compared by their own tiny size.
  constexpr double part_of_greatest = 0.1;
  feature_size_ =
      std::max(feature_size_, part_of_greatest * as_vector(end.features).lpNorm<Eigen::Infinity>());
  ends_.emplace(evaluation, std::move(end));
}

View Outputs::end(Id evaluation) const {
  const auto found = ends_.find(evaluation);
  return found == ends_.end() ? View() : View(found->second.x);
}

void Outputs::keep_as_best(Id evaluation, double value) {
  level_ = value;
  const View vector = whole(evaluation);
  best_.assign(vector.begin(), vector.end());
}

std::vector<int> Outputs::binding(View entries, const Vector& noise) const {
  // A search by values stops some xtol from a limit, and one under noise a few deviations inside.
  constexpr double part_of_size = 1e-5;
  std::vector<int> flags(entries.size(), 1);
  for (Index entry = 0; entry < std::min(inequalities(), std::ssize(entries)); ++entry) {
    const bool has_size = latest_sizes_.size() > 0 && latest_sizes_[entry] > 0;
    const double size = has_size ? latest_sizes_[entry] : scales_[entry];
    flags[entry] =
        -entries[entry] <= part_of_size * size + 2 * Noise::significance * noise[entry] ? 1 : 0;
  }
  return flags;
}

Outcome Outputs::outcome_of(double cost, View entries) const {
  if (entries.empty()) return {.fun = cost};
  const auto equalities = entries.begin() + inequalities();
  const auto floors = equalities - static_cast<Index>(floors_);
  Outcome outcome = {.fun = cost,
                     .le = Point(entries.begin(), floors),
                     .ge = Point(floors, equalities),
                     .eq = Point(equalities, entries.end())};
  for (double& entry : outcome.ge) entry = -entry;
  return outcome;
}

void Outputs::note_random(Id evaluation) {
  const View own = entries(evaluation);
  if (!own.empty()) least_random_ = least_random_.cwiseMin(as_vector(own).cwiseAbs());
}

// Fast reactions enter several rates in fixed proportions, so the samples span the other directions
// only weakly. Those are magnified, but not any that more equations than variables leave empty.
void Outputs::separate(const std::vector<Point>& columns, Index freedom) {
  constexpr double weak_part = 1e-4;
  constexpr double only_rounding = 1e-13;
  const Index count = std::ssize(columns.front());
  if (count <= std::min(freedom, scales_.size()) ||
      (noise_.is_given() && noise_.deviation(0) > 0)) {
    return;
  }
  Matrix samples(count, scales_.size());
  for (Index entry = 0; entry < scales_.size(); ++entry) {
    samples.col(entry) = as_vector(columns[entry]) / scales_[entry];
  }
  // Where the equations span too many decades, their scales would not suit a sum of them anywhere.
  constexpr double widest_span = 1e12;
  const Vector lengths = samples.rowwise().stableNorm();
  if (!(lengths.maxCoeff() < widest_span * lengths.minCoeff())) return;
  samples = lengths.cwiseInverse().asDiagonal() * samples;
  const Singular singular = singular_values_of(samples);
  Vector gains = Vector::Ones(scales_.size());
  for (Index mode = 0; mode < std::min(freedom, scales_.size()); ++mode) {
    const double part = singular.values[mode] / singular.values[0];
    if (part < weak_part && part > only_rounding) gains[mode] = 1 / part;
  }
  if (gains.maxCoeff() == 1) return;
  separation_ = scales_.cwiseProduct(gains).asDiagonal() * singular.right.transpose() *
                scales_.cwiseInverse().asDiagonal();
}

void Outputs::calibrate(const Archive& archive, const std::vector<Id>& samples, Index freedom,
                        bool has_equalities) {
  std::vector<Point> columns(width_);
  Point values;
  for (const Id id : samples) {
    if (entries(id).empty()) continue;
    note_random(id);
    values.push_back(archive.returned(id));
    for (std::size_t entry = 0; entry < width_; ++entry) {
      columns[entry].push_back(entries(id)[entry]);
    }
  }
  if (values.empty()) return;
  is_calibrated_ = true;
  if (job_->has_common_unit || are_sketched()) {
    spread_ = std::sqrt(typical_size(values));
    return;
  }
  for (Index entry = 0; entry < scales_.size(); ++entry) {
    scales_[entry] = typical_size(columns[entry]);
  }
  // An equation that holds everywhere, but for rounding, must not have its errors magnified.
  const double largest = scales_.maxCoeff();
  constexpr double last_bits = 1e-14;
  const double slack = (has_equalities ? relative_ctol : last_bits) * std::min(1.0, largest);
  const bool is_sound = scales_.minCoeff() >= slack;
  slacks_ = Vector::Zero(has_equalities ? scales_.size() : 0);
  for (Index entry = 0; entry < scales_.size(); ++entry) {
    const bool is_void = scales_[entry] < slack || as_vector(columns[entry]).isZero(0);
    if (scales_[entry] < slack) scales_[entry] = largest;
    if (is_void && has_equalities) slacks_[entry] = slack;
  }
  separation_ = Matrix();
  // Such an equation would be mixed with the rounding of the others.
  if (job_->vanishes && is_sound) separate(columns, freedom);
  const double first = values.front();
  for (double& value : values) value -= first;
  if (job_->has_constraints) spread_ = typical_size(values);
}

void Outputs::calibrate_like(const Outputs& other) {
  length_ = other.length_;
  width_ = other.width_;
  scales_ = other.scales_;
  separation_ = other.separation_;
  slacks_ = other.slacks_;
  least_random_ = other.least_random_;
  least_sizes_ = other.least_sizes_;
  spread_ = other.spread_;
  is_calibrated_ = other.is_calibrated_;
}

void Outputs::add_entry() {
  const auto width = static_cast<Index>(++width_);
  ++length_;
  scales_ = Vector::Ones(width);
  least_sizes_ = least_random_ = Vector::Constant(width, infinity);
}

double Outputs::tolerance_for(Index entry, double size) const {
  if (entry < inequalities()) return 0;
  const double usual = relative_ctol * std::min(scales_[entry], size);
  const double noise = noise_.of_outputs(level_, scales_.size())[entry];
  return ctol_.value_or(is_calibrated_ ? std::max(usual, Noise::significance * noise) : 0);
}

double Outputs::tolerance(Index entry) const { return tolerance_for(entry, least_sizes_[entry]); }

bool Outputs::judge_near(Id evaluation, const Vector& sizes) {
  const View own = entries(evaluation);
  latest_sizes_ = sizes;
  bool has_changed = false;
  bool is_met = !own.empty();
  for (Index entry = 0; entry < std::ssize(own); ++entry) {
    const double size = sizes[entry] > 0 ? sizes[entry] : infinity;
    const double allowed = tolerance_for(entry, size);
    is_met = is_met && (entry < inequalities() ? own[entry] : std::abs(own[entry])) <= allowed;
    // Each change ranks all evaluations anew.
    constexpr double notably_less = 10;
    if (!(allowed < tolerance(entry) / notably_less)) continue;
    least_sizes_[entry] = size;
    has_changed = true;
  }
  if (!is_met || equalities_ == 0) return has_changed;
  has_changed = has_changed || !is_feasible(evaluation);
  accepted_.insert(evaluation);
  return has_changed;
}

double Outputs::violation(View entries, bool is_scaled) const {
  double largest = 0;
  for (Index entry = 0; entry < std::ssize(entries); ++entry) {
    const double amount = entry < inequalities() ? entries[entry] : std::abs(entries[entry]);
    largest = std::max(largest, is_scaled ? amount / scales_[entry] : amount);
  }
  return largest;
}

double Outputs::infeasibility(Id evaluation) const {
  return job_->has_constraints ? violation(entries(evaluation), false) : 0;
}

bool Outputs::is_feasible(Id evaluation) const {
  if (!job_->has_constraints || accepted_.contains(evaluation)) return true;
  const View own = entries(evaluation);
  for (Index entry = 0; entry < std::ssize(own); ++entry) {
    if ((entry < inequalities() ? own[entry] : std::abs(own[entry])) > tolerance(entry)) {
      return false;
    }
  }
  return !own.empty();
}

double Outputs::merit(Id evaluation, double value) const {
  if (!job_->has_vector || job_->has_common_unit || are_sketched() || !std::isfinite(value)) {
    return value;
  }
  const View own = entries(evaluation);
  if (own.empty()) return infinity;
  if (job_->vanishes) {
    return separation_.size() + slacks_.size() == 0
               ? as_vector(own).cwiseQuotient(scales_).squaredNorm()
               : separated(evaluation).cwiseQuotient(scales_).squaredNorm();
  }
  return is_feasible(evaluation) ? value : value + penalty_weight * spread_ * violation(own, true);
}

}  // namespace glods::detail
