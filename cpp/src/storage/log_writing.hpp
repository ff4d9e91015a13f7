#pragma once

// The lines of a log: one JSON object on each. docs/expensive.md defines them.
#include <string>

#include "engine/replay.hpp"
#include "glods/result.hpp"
#include "storage/header.hpp"

namespace glods::detail {

std::string line_of(const Header& header);
std::string line_of(const Event& event);
// The part of a result that the evaluations alone do not give.
std::string line_of(const Result& result);

}  // namespace glods::detail
