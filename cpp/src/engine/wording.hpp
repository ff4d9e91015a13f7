// The sentences of a result's message.
#pragma once

#include <string>

#include "glods/result.hpp"
#include "minima/registry.hpp"
#include "problem/problem.hpp"

namespace glods::detail {

std::string reason_for(Status status, const Problem& problem);

// What is wrong with a row that is not sound, and what to do about it.
std::string doubt_about(const Row& row, const Problem& problem);

// Rounded up to two digits, so that it claims no more than is true.
std::string percentage_of(double share);

// Each of these is empty, or starts with a space.
const char* remark_on_change(bool has_changed);
std::string remark_on_broken_ends(std::int64_t count);
std::string remark_on_noise(double deviation, const Problem& problem);
std::string remark_on_detection(double limit, const Problem& problem);
std::string remark_on_unseen(Status status, double unseen, const Problem& problem);

}  // namespace glods::detail
