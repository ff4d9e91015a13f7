#include "minima/copies.hpp"

#include <algorithm>

namespace glods::detail {
namespace {

// A fingerprint is computed by the user, in sums whose order a swap changes. So is a value.
constexpr double digits_of_fingerprint = 1e-9;
constexpr double digits_of_value = 1e-12;
// An entry that this many random moves all leave alone is one that hardly changes.
constexpr int trial_moves = 4;

double vicinity_of(const Problem& problem, const Row& row) {
  // A row in a tiny basin is known far better than to xtol.
  const double zoom = row.error.size() > 0
                          ? std::min(row.error.maxCoeff() / problem.xtol() * Accuracy::span, 1.0)
                          : 1;
  return std::max(problem.accuracy(zoom).vicinity(), errors_apart * row.noise_radius.norm());
}

}  // namespace

// A point is known to within its vicinity, and so its fingerprint to within what it changes there.
void take_fingerprint(const Problem& problem, Row& row, Id evaluation) {
  const Symmetry& symmetry = problem.symmetry();
  // The end of a descent has been given one already.
  const bool is_end = !problem.outputs().end(evaluation).empty();
  if (!symmetry.has_fingerprint() || !is_listed(row) || is_end) return;
  row.fingerprint = as_vector(symmetry.fingerprint(problem.archive().x(evaluation)));
  row.fingerprint_error = digits_of_fingerprint * row.fingerprint.cwiseAbs();
  const Vector centre = problem.working_point(evaluation);
  const Index reals = row.error.size();
  const double reach = vicinity_of(problem, row);
  Random random(evaluation);
  for (int move = 0; move < trial_moves && reals > 0; ++move) {
    Vector point = centre;
    const Vector step = reach * random_direction(reals, random);
    point.head(reals) += step;
    // On a face, a move outwards would be no move.
    for (Index axis = 0; axis < reals; ++axis) {
      if (problem.domain().axis(axis).snap(point[axis]) != point[axis]) {
        point[axis] -= 2 * step[axis];
      }
    }
    problem.domain().snap(writable(point));
    const Vector moved = as_vector(symmetry.fingerprint(problem.user_point(point)));
    row.fingerprint_error =
        row.fingerprint_error.cwiseMax(errors_apart * (moved - row.fingerprint).cwiseAbs());
  }
}

bool is_copy_of(const Problem& problem, const Row& row, Id evaluation, const Vector& point,
                double reach, Vector& own) {
  if (reach > 0 && problem.way(point, evaluation).norm() <= reach) return true;
  if (row.fingerprint.size() == 0) return false;
  if (own.size() == 0) own = as_vector(problem.symmetry().fingerprint(problem.user_point(point)));
  return ((own - row.fingerprint).array().abs() <= row.fingerprint_error.array()).all();
}

Id find_copy_among(const RowTable& rows, std::span<const Id> entries, const Vector& point) {
  const Problem& problem = rows.problem();
  const Symmetry& symmetry = problem.symmetry();
  Vector own;
  for (const Id entry : entries) {
    const Row& known = rows.at(entry);
    // The index misses a copy whose blocks nearly tie, or lie across a seam.
    const double reach = symmetry.has_blocks() ? vicinity_of(problem, known) / Accuracy::span : 0;
    if (is_copy_of(problem, known, rows.evaluation_of(entry), point, reach, own)) return entry;
  }
  return no_id;
}

Interval values_of_copies(double value, const Row& row) {
  const double span = square(Accuracy::span) * row.tolerance + digits_of_value * std::abs(value);
  return {.lower = value - span, .upper = value + span};
}

}  // namespace glods::detail
