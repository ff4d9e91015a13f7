#pragma once

#include "studies/many/batch.hpp"

namespace glods::detail {

// The parameters of a table's curves, as columns. Half of them fill the box, and the others the
// part of it in which the `found` fits lie, which is all that an open or vast range has to go by.
Matrix table_points(const ManyFits& fits, const std::vector<bool>& is_log, const Matrix& found,
                    Index count);

}  // namespace glods::detail
