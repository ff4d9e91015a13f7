#pragma once

#include <set>

#include "engine/engine.hpp"
#include "glods/network.hpp"

namespace glods::detail {

// The entries of the rows outside the window that lie on the lowest ways between those inside.
std::set<Id> intermediate_rows(const Engine& engine);

// Throws std::invalid_argument unless the run looks for saddles.
Network make_network(const Engine& engine, bool with_history = true);

}  // namespace glods::detail
