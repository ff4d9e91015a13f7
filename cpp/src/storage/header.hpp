#pragma once

// A log's first line: the problem that its evaluations belong to.
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "glods/options.hpp"

namespace glods::detail {

inline constexpr int format_version = 3;

struct Header {
  struct Column {
    Interval range;
    bool is_integer = false;
    Variable kind;
    // The options of a choice as a JSON list, if the caller has names for them.
    std::string labels = std::string();
  };

  std::vector<Column> columns;
  std::uint64_t rng = 0;
  Returns returns = Returns::value;
  bool maximize = false;
  // A fit's loss and its scale. Older logs do not say.
  std::optional<std::pair<Loss, double>> loss = std::nullopt;
  std::vector<std::string> noise_groups = std::vector<std::string>();
  int version = format_version;
};

Header header_of(const Bounds& bounds, const Options& options);

// The text of each std::invalid_argument follows the file's name in a sentence.
void check_same_problem(const Header& logged, const Header& wanted);

}  // namespace glods::detail
