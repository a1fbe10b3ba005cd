// Work on a table of token vectors. Group i is the tokens at offsets[i] up to offsets[i + 1].
#pragma once

#include "segseek/scoring.hpp"

namespace segseek {

// Each group's weighted sum of token vectors.
Matrix<float> pool(MatrixView<int8_t> table, std::span<const int32_t> ids, std::span<const float> weights,
                   std::span<const int64_t> offsets);

// For each group and query token, its best similarity to a token of the group, and at least 0.
// An id past the table's end is a word outside the vocabulary: 1 against itself, 0 against any other.
Matrix<float> best_matches(QuantizedView table, std::span<const int32_t> query_ids,
                           std::span<const int32_t> ids, std::span<const int64_t> offsets);

}  // namespace segseek
