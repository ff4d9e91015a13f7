// The part of the Registry that recognises a row under the user's symmetry.
#include <algorithm>

#include "minima/registry.hpp"

namespace glods::detail {

// A point is known to within its vicinity, and so its fingerprint to within what it changes there.
void Registry::take_fingerprint(Row& row, Id evaluation) const {
  const Symmetry& symmetry = problem_.symmetry;
  if (!symmetry.has_fingerprint() || !is_listed(row)) return;
  row.fingerprint = as_vector(symmetry.fingerprint(problem_.archive.x(evaluation)));
  row.fingerprint_error = 1e-9 * row.fingerprint.cwiseAbs();
  const Vector centre = problem_.working_point(evaluation);
  const Index reals = row.error.size();
  const double reach = vicinity_of(row);
  Random random(evaluation);
  // An entry that four random moves all leave alone is one that hardly changes.
  for (int move = 0; move < 4 && reals > 0; ++move) {
    Vector point = centre;
    point.head(reals) += reach * random_direction(reals, random);
    problem_.domain.snap(writable(point));
    const Vector moved = as_vector(symmetry.fingerprint(problem_.user_point(point)));
    row.fingerprint_error =
        row.fingerprint_error.cwiseMax(3 * (moved - row.fingerprint).cwiseAbs());
  }
}

double Registry::vicinity_of(const Row& row) const {
  // A row in a tiny basin is known far better than to xtol.
  const double zoom = row.error.size() > 0
                          ? std::min(row.error.maxCoeff() / problem_.xtol * Accuracy::span, 1.0)
                          : 1;
  return std::max(problem_.accuracy(zoom).vicinity(), 3 * row.blur.norm());
}

Id Registry::find_copy(const Vector& point, double value, const Row& row) const {
  // A swap changes the order of a sum, and with that its last digits.
  const double span = square(Accuracy::span) * row.tolerance + 1e-12 * std::abs(value);
  return find_copy(point, value - span, value + span);
}

Id Registry::find_copy(const Vector& point, double low, double high) const {
  const Symmetry& symmetry = problem_.symmetry;
  if (!symmetry.any()) return no_id;
  // The values of roots differ by rounding alone.
  const bool has_values = problem_.settings.returns != Returns::equations;
  const double luck = problem_.noise.luck(high);
  const auto value_of = [&](Id entry) { return list_[entry].value; };
  Vector own;
  for (auto row = std::ranges::lower_bound(ranking_, has_values ? low - luck : 0, {}, value_of);
       row != ranking_.end() && (!has_values || value_of(*row) <= high + luck); ++row) {
    const Row& known = rows_.at(*row);
    if (symmetry.has_blocks()) {
      // The index misses a copy whose blocks nearly tie, or lie across a seam.
      const double gap = problem_.way(point, list_[*row].evaluation).norm();
      if (gap <= vicinity_of(known) / Accuracy::span) return *row;
    }
    if (!symmetry.has_fingerprint()) continue;
    if (own.size() == 0) own = as_vector(symmetry.fingerprint(problem_.user_point(point)));
    if (((own - known.fingerprint).array().abs() <= known.fingerprint_error.array()).all()) {
      return *row;
    }
  }
  return no_id;
}

}  // namespace glods::detail
