#pragma once

#include "evaluate/incumbent.hpp"
#include "methods/row.hpp"

namespace glods::detail {

// Marks the row as a runaway if it is only where f's fall towards an open end could no longer be
// followed.
Task<> check_open_ends(Incumbent& incumbent, Row& row);

}  // namespace glods::detail
