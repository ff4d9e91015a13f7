// Errors that name the field, its value and the rule.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

#include "math/basics.hpp"

namespace glods::detail {

inline std::string to_text(double value, int digits = 15) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(digits);
  stream << value;
  return stream.str();
}

inline std::string to_text(View values) {
  constexpr std::size_t most_shown = 12;
  std::string text = "(";
  for (std::size_t index = 0; index < values.size(); ++index) {
    if (index > 0) text += ", ";
    if (index == most_shown) return text + "...)";
    text += to_text(values[index]);
  }
  return text + ")";
}

template <class Value>
[[noreturn]] void refuse(const std::string& field, const Value& value, const std::string& rule) {
  throw std::invalid_argument(field + " = " + to_text(value) + ": " + rule);
}

inline std::string element(const std::string& field, std::size_t index) {
  return field + "[" + std::to_string(index) + "]";
}

}  // namespace glods::detail
