// Argument checks. Each names the argument; Python sees std::invalid_argument as ValueError and
// std::out_of_range as IndexError.
#pragma once

#include <limits>
#include <string_view>

#include "segseek/matrix.hpp"

namespace segseek {

// Rows are numbered with int32.
inline constexpr int64_t kMaxRows = std::numeric_limits<int32_t>::max();

void check_between(std::string_view name, int64_t value, int64_t low, int64_t high);
// `unit` is what is being counted, such as "rows".
void check_size(std::string_view name, size_t size, size_t expected, std::string_view unit);
void check_finite(std::string_view name, std::span<const float> values);
// Every id must be in [low, end).
void check_ids(std::string_view name, std::span<const int32_t> ids, int64_t low, int64_t end);
void check_k(int64_t k);
void check_allowed(Allowed allowed, size_t rows);

}  // namespace segseek
