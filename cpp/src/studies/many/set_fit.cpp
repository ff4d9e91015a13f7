#include "studies/many/set_fit.hpp"

#include <algorithm>

#include "jobs/fit_errors.hpp"

namespace glods::detail {
namespace {

// Residuals of this part of the data, squared, are only the last steps of a descent.
constexpr double perfect_fit = 1e-14;
// A full search hands out this many points at a time, so that a vectorised model is called less.
constexpr std::size_t points_in_round = 16;

}  // namespace

bool can_be_fitted(const ManyFits& fits, const Eigen::Ref<const Vector>& data,
                   const Eigen::Ref<const Vector>& weights) {
  const auto is_there = !data.array().isNaN() && !weights.array().isNaN();
  const auto is_sound =
      data.array().isFinite() && weights.array().isFinite() && weights.array() >= 0;
  const auto free =
      std::ranges::count_if(fits.bounds, [](Interval range) { return range.lower < range.upper; });
  return (is_sound || !is_there).all() &&
         (is_there && weights.array() > 0).count() >= std::max<Index>(free, 1);
}

SetFit::SetFit(const ManyFits& fits, const Batch& batch, Index column, const Matrix& likeness,
               const Eigen::Ref<Vector>& answer)
    : fits_(fits), batch_(batch), set_(batch.sets[column]), answer_(answer) {
  const Index size = std::ssize(fits.bounds);
  answer_.setZero();
  answer_[SetAnswer::sum] = answer_[SetAnswer::misfit] = not_a_number;
  answer_.segment(SetAnswer::first_parameter, 2 * size).setConstant(not_a_number);
  const auto data = batch.data.col(column);
  const auto weights = batch.weights_of(column);
  if (!can_be_fitted(fits, data, weights)) return;
  for (Index point = 0; point < data.size(); ++point) {
    if (!std::isnan(data[point]) && weights[point] > 0) kept_.push_back(point);
  }
  data_ = data(kept_);
  weights_ = weights(kept_);
  rounding_ = perfect_fit * data_.cwiseProduct(weights_).cwiseAbs2().mean();
  if (batch.kind == Batch::Kind::full) {
    const bool has_start = batch.points.size() > 0 && batch.points.col(column).allFinite();
    begin_full_search(has_start
                          ? Point(batch.points.col(column).begin(), batch.points.col(column).end())
                          : Point());
    return;
  }
  const Plan& plan = *batch.plan;
  const Point first = curves_.emplace(plan.table, likeness.middleCols(2 * column, 2)).next();
  if (first.empty()) return;
  begin_run(first);
  engine_->use([&](Registry& registry) {
    registry.problem().assume_no_linear_axes();
    Effort effort = plan.effort;
    if (batch.kind == Batch::Kind::thorough) effort.starts = most_table_starts;
    effort.doubtful_misfit = std::max(effort.doubtful_misfit, rounding_);
    effort.worst_misfit = std::max(effort.worst_misfit, rounding_);
    auto searches = std::make_unique<TableSearches>(registry, *curves_, first, effort);
    searches_ = searches.get();
    return searches;
  });
}

// The start gives an open range its scale.
void SetFit::begin_run(Point start) {
  Options options = fits_.options;
  options.rng = mix_bits(options.rng) + static_cast<std::uint64_t>(set_);
  if (!start.empty()) options.x0.insert(options.x0.begin(), std::move(start));
  if (batch_.plan) {
    options.variables.resize(fits_.bounds.size());
    for (std::size_t variable = 0; variable < options.variables.size(); ++variable) {
      options.variables[variable].log =
          options.variables[variable].log || batch_.plan->is_log[variable];
    }
  }
  engine_ = std::make_unique<Engine>(fits_.bounds, options);
  if (fits_.absolute_sigma) engine_->assume_unit_variance();
}

void SetFit::begin_full_search(Point start) {
  searches_ = nullptr;
  answer_[SetAnswer::was_full] = 1;
  begin_run(std::move(start));
}

bool SetFit::ask(Point& points) {
  while (engine_) {
    slots_.clear();
    while (searches_ != nullptr || slots_.size() < points_in_round) {
      const std::optional<std::size_t> slot = engine_->ask();
      if (!slot) break;
      slots_.push_back(*slot);
      points.insert(points.end(), engine_->point(*slot).begin(), engine_->point(*slot).end());
    }
    if (!slots_.empty()) return true;
    note_run();
    engine_.reset();
    if (!has_fallen_short()) break;
    const auto best = answer_.segment(SetAnswer::first_parameter, std::ssize(fits_.bounds));
    begin_full_search(best.allFinite() ? Point(best.begin(), best.end()) : Point());
  }
  return false;
}

Index SetFit::tell(const Eigen::Ref<const Matrix>& curves) {
  const RobustLoss& loss = engine_->problem().settings().loss;
  for (Index column = 0; const std::size_t slot : slots_) {
    residuals_ = (curves.col(column++)(kept_) - data_).cwiseProduct(weights_);
    const Returned returned = condense(view(residuals_), std::nullopt, fits_.bounds.size(), loss);
    engine_->tell(slot, returned.output, returned.whole);
  }
  answer_[SetAnswer::curves] += static_cast<double>(slots_.size());
  return std::ssize(slots_);
}

bool SetFit::has_fallen_short() const {
  return batch_.kind == Batch::Kind::table && answer_[SetAnswer::was_full] == 0 &&
         (answer_[SetAnswer::success] == 0 ||
          answer_[SetAnswer::misfit] > batch_.plan->effort.worst_misfit);
}

void SetFit::note_run() {
  const Problem& problem = engine_->problem();
  const Registry& registry = engine_->registry();
  const Archive& archive = problem.archive();
  const std::vector<Id>& ranking = registry.rows().ranking();
  if (archive.best() == no_id) return;
  const Row* row = ranking.empty() ? nullptr : &registry.rows().at(ranking.front());
  const double value = row != nullptr ? registry.rows().value_of(ranking.front()) : infinity;
  const bool has_row =
      row != nullptr && (problem.job().stands_for_best(registry, *row, value, value) ||
                         value <= archive.best_value() + row->tolerance);
  const Id best = has_row ? registry.rows().evaluation_of(ranking.front()) : archive.best();
  const double sum = archive.returned(best);
  const Index size = std::ssize(fits_.bounds);
  answer_[SetAnswer::sum] = sum;
  // A jump of the model passes for noise at first, and only a full search gets round it.
  const bool is_hasty = searches_ != nullptr && has_row && problem.noise_at(best).is_coarse(sum);
  answer_[SetAnswer::success] = has_row && row->standing == Standing::sound && !is_hasty ? 1 : 0;
  answer_[SetAnswer::misfit] = misfit_of(problem, sum) > rounding_ ? misfit_of(problem, sum) : 0;
  answer_[SetAnswer::rank] = searches_ != nullptr ? searches_->best_rank() : 0;
  answer_[SetAnswer::beaten] = searches_ != nullptr ? searches_->beaten_misfit() : infinity;
  answer_.segment(SetAnswer::first_parameter, size) = as_vector(archive.x(best));
  auto errors = answer_.segment(SetAnswer::first_parameter + size, size);
  errors.setConstant(not_a_number);
  if (has_row) errors = as_vector(standard_errors_at(problem, *row, best));
  const double top = rival_threshold(problem, sum) + rounding_ * static_cast<double>(kept_.size());
  const auto rivals = std::ssize(registry.rows().between(-infinity, top)) - (has_row ? 1 : 0);
  answer_[SetAnswer::rivals] = static_cast<double>(rivals);
  for (const Axis& axis : problem.domain().axes()) {
    const bool is_log = axis.warp().kind == Warp::Kind::logarithmic;
    answer_[SetAnswer::first_parameter + 2 * size + static_cast<Index>(axis.variable())] =
        is_log ? 1 : 0;
  }
}

}  // namespace glods::detail
