#pragma once

// The words for enumerations, in their order, as logs and other languages spell them.
#include <array>
#include <stdexcept>
#include <string>
#include <string_view>

#include "glods/options.hpp"

namespace glods::detail {

template <std::size_t size>
using Names = std::array<std::string_view, size>;

constexpr Names<3> names_of(Returns /*kind*/) { return {"value", "residuals", "equations"}; }
constexpr Names<5> names_of(Loss /*kind*/) {
  return {"linear", "soft_l1", "huber", "cauchy", "arctan"};
}
constexpr Names<3> names_of(Preset /*kind*/) { return {"best", "all", "paper"}; }
constexpr Names<6> names_of(Search /*kind*/) {
  return {"none", "sobol", "halton", "lhs", "random", "centers"};
}
constexpr Names<3> names_of(SearchWhen /*kind*/) {
  return {"few_active", "after_failures", "always"};
}
constexpr Names<3> names_of(Start /*kind*/) { return {"center", "line", "random"}; }
constexpr Names<2> names_of(Directions /*kind*/) { return {"coordinate", "dense"}; }

template <class Choice>
std::string name_of(Choice choice) {
  return std::string(names_of(choice).at(static_cast<std::size_t>(choice)));
}

// Throws std::invalid_argument, with the words that it knows.
template <class Choice>
Choice choice_named(std::string_view word) {
  const auto names = names_of(Choice());
  std::string known;
  for (std::size_t number = 0; number < names.size(); ++number) {
    if (names[number] == word) return static_cast<Choice>(number);
    known.append(number > 0 ? ", " : "").append(names[number]);
  }
  throw std::invalid_argument("'" + std::string(word) + "' is not one of " + known);
}

}  // namespace glods::detail
