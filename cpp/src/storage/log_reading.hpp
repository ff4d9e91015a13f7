#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/replay.hpp"
#include "storage/header.hpp"

namespace glods::detail {

// What a log holds. Its first `length` bytes are whole, and any others are a torn line.
struct Contents {
  std::optional<Header> header;
  std::string header_line;
  std::vector<Event> events;
  std::string findings_line;  // The last one.
  std::uint64_t length = 0;
  bool ends_in_newline = true;
};

// Reads a log of any version, piece by piece. The text of each std::invalid_argument follows the
// file's name in a sentence.
class LogReader {
 public:
  void take(std::string_view bytes);
  Contents finish();

 private:
  void take_line(std::string_view line);

  Contents contents_;
  std::string rest_;
  std::int64_t lines_ = 0;
  bool is_opened_ = false;
};

// Findings can be made again, so damaged ones only lose their rows.
std::vector<EarlierRow> rows_in(const std::string& findings_line);

}  // namespace glods::detail
