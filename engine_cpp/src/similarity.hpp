// The one definition of a score, shared by exact search, reranking and token matching.
#pragma once

#include <string_view>

#include "segseek/scoring.hpp"

namespace segseek {

struct QuantizedRow {
  const int8_t* vector;
  float scale;
};

void check_quantized(std::string_view name, QuantizedView corpus);

// Writes the score of each of `rows` against `query`. Only the scales of those rows are read and checked.
void similarities(QuantizedView corpus, std::span<const int32_t> rows, QuantizedRow query, float* scores);

}  // namespace segseek
