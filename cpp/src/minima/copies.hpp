// Recognises a row under the user's symmetry. None of this costs an evaluation.
#pragma once

#include "minima/row_table.hpp"

namespace glods::detail {

void take_fingerprint(const Problem& problem, Row& row, Id evaluation);

// Whether a point is within this distance of a row, or has its fingerprint. `own` caches the
// point's.
bool is_copy_of(const Problem& problem, const Row& row, Id evaluation, const Vector& point,
                double reach, Vector& own);

// The one among these rows of which a point is a copy. Otherwise no_id.
Id find_copy_among(const RowTable& rows, std::span<const Id> entries, const Vector& point);
// The values that the copies of a row with this one may have.
Interval values_of_copies(double value, const Row& row);

}  // namespace glods::detail
