// JSON as a log holds it. Only the sources that read and write lines include this.
#pragma once

#include <nlohmann/json.hpp>
#include <string_view>

namespace glods::detail {

// The keys keep their order, so that a log starts with its format.
using Json = nlohmann::ordered_json;

// A discarded value if it is no JSON.
Json parse_json(std::string_view text);

}  // namespace glods::detail
