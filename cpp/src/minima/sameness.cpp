#include "minima/sameness.hpp"

#include <algorithm>

#include "minima/copies.hpp"

namespace glods::detail {
namespace {

// Following valleys takes long, so only the first looks do. A flat row needs it most.
constexpr int looks_along_valleys = 2;
constexpr int looks_from_flat_rows = 8;
// Two ends of a search by outputs that are this many errors apart may have a ridge between them.
constexpr double resolved_errors = 30;
// One probe under noise may miss a ridge by luck.
constexpr int noisy_probes = 8;
// The errors of a sharp row are estimates, and may be several times too small.
constexpr double understatement = 10;

class ProbingSameness final : public Sameness {
 public:
  ProbingSameness(RowTable& rows, Floors& floors, HillValley& hill_valley, SamenessRules rules)
      : problem_(rows.problem()),
        rows_(rows),
        floors_(floors),
        hill_valley_(hill_valley),
        rules_(rules) {}

  Task<Id> find(Incumbent& incumbent, Row& row, int look, std::vector<Id>& notes) override;
  [[nodiscard]] Id find_known(Id evaluation, const Row& row) const override;

  [[nodiscard]] Id find_copy(const Vector& point, Interval values) const override {
    if (!problem_.symmetry().any()) return no_id;
    const double luck = problem_.noise().luck(values.upper);
    return find_copy_among(rows_,
                           rules_.has_values
                               ? rows_.between(values.lower - luck, values.upper + luck)
                               : rows_.ranking(),
                           point);
  }

  Task<bool> is_terrace(Incumbent& incumbent, const Row& row) override {
    if (!rules_.has_values) co_return false;
    co_return co_await floors_.drains_away(incumbent, row.tolerance);
  }

  Task<> drop_terraces_above(Incumbent& incumbent) override {
    if (rules_.has_values) co_await floors_.drop_terraces_above(incumbent);
  }

 private:
  Task<Id> find_close(Incumbent& incumbent, const Row& row);
  [[nodiscard]] double reach_of(const Row& other, double wide_error) const;

  const Problem& problem_;
  RowTable& rows_;
  Floors& floors_;
  HillValley& hill_valley_;
  SamenessRules rules_;
};

Task<Id> ProbingSameness::find(Incumbent& incumbent, Row& row, int look, std::vector<Id>& notes) {
  if (look >= (row.shape == Shape::flat ? looks_from_flat_rows : looks_along_valleys)) {
    co_return co_await find_close(incumbent, row);
  }
  // This close to a row, a ridge between them would be one unlucky draw.
  const bool is_noisy = row.noise_radius.size() > 0 && is_listed(row);
  Id duplicate = is_noisy ? rows_.noisy_row_at(incumbent.point(), incumbent.value()) : no_id;
  if (duplicate == no_id) duplicate = co_await find_close(incumbent, row);
  if (duplicate == no_id) duplicate = co_await floors_.find(incumbent, row, notes);
  co_return duplicate;
}

// How far from a row a new end of its own may lie. `wide_error` is that end's, if it counts.
double ProbingSameness::reach_of(const Row& other, double wide_error) const {
  if (wide_error > 0 && !other.is_level) return wide_error + other.error.norm();
  // A row from before a focus, or from where the noise is larger, is coarser than the new one.
  const bool is_coarser = !problem_.scaling().is_first() && other.shape == Shape::bowl &&
                          is_listed(other) && other.noise_radius.size() == 0;
  return (is_coarser ? other.error : other.noise_radius).norm();
}

Task<Id> ProbingSameness::find_close(Incumbent& incumbent, const Row& row) {
  const Accuracy accuracy = incumbent.accuracy();
  const double error = row.error.norm();
  const double close =
      std::min(accuracy.stencil(), rules_.has_sharp_errors ? resolved_errors * error : infinity);
  // One vast axis shrinks the accuracy of all, to far less than an ill-conditioned fit's error.
  const bool has_wide_errors = rules_.has_wide_errors && !row.is_level;
  const double vicinity = std::max(
      accuracy.vicinity(), errors_apart * (has_wide_errors ? error : row.noise_radius.norm()));
  for (const auto [entry, gap] : rows_.near(incumbent.point())) {
    if (!rows_.is_row(entry)) continue;
    const Row& other = rows_.at(entry);
    if (gap > std::max(vicinity, errors_apart * reach_of(other, has_wide_errors ? error : 0))) {
      continue;
    }
    if (row.standing == Standing::miss) co_return entry;
    // Nothing must hide behind an end that is not listed.
    if (rows_.at(entry).standing == Standing::miss) {
      rows_.drop(entry);
      continue;
    }
    // The straight way would break a curved constraint, or leave the floor of a fit's valley.
    const bool is_close =
        rules_.has_curved_limits || (has_wide_errors && gap <= errors_apart * error);
    const bool overlaps =
        row.flat + other.flat == 0 && gap <= row.noise_radius.norm() + other.noise_radius.norm();
    const bool is_tie = overlaps || std::abs(rows_.value_of(entry) - incumbent.value()) <=
                                        row.tolerance + other.tolerance;
    if (is_close && is_tie) co_return entry;
    const int probes = row.noise_radius.size() > 0 ? noisy_probes : usual_probes;
    const bool is_same = co_await hill_valley_.has_no_ridge(
        incumbent, rows_.evaluation_of(entry), gap < close ? 0 : probes, row.tolerance);
    if (is_same) co_return entry;
  }
  co_return no_id;
}

Id ProbingSameness::find_known(Id evaluation, const Row& row) const {
  const Vector point = problem_.working_point(evaluation);
  const RowTable::Neighbours near = rows_.near(point);
  if (near.empty()) return no_id;
  const Id entry = near.front().id;
  const Row& other = rows_.at(entry);
  const double slack =
      understatement * std::min(row.error.norm() + other.error.norm(), problem_.xtol());
  // A copy under a symmetry is another finding, whose hits add up.
  Vector excess = (problem_.working_point(rows_.evaluation_of(entry), point) - point).cwiseAbs();
  excess.head(row.error.size()) -= row.error;
  const double rise = std::abs(rows_.value_of(entry) - problem_.archive().value(evaluation));
  return (excess.array() <= slack).all() && rise <= row.tolerance + other.tolerance ? entry : no_id;
}

}  // namespace

std::unique_ptr<Sameness> make_probing_sameness(RowTable& rows, Floors& floors,
                                                HillValley& hill_valley, SamenessRules rules) {
  return std::make_unique<ProbingSameness>(rows, floors, hill_valley, rules);
}

}  // namespace glods::detail
