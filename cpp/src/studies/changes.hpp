#pragma once

#include "studies/path.hpp"

namespace glods::detail {

// Something that happens on a path.
struct Change {
  Diagram::Kind kind = Diagram::Kind::lost;
  double spot = 0;
};

// Those that the two nodes of a segment show, each at the zero of its test function.
std::vector<Change> changes_in(const Path& path, std::size_t segment, Index along);

}  // namespace glods::detail
