// Recall without tables: the Hamming distance to every code.
#pragma once

#include "segseek/matrix.hpp"

namespace segseek {

Hits<int32_t> hamming_scan(MatrixView<uint8_t> codes, MatrixView<uint8_t> queries, int64_t k,
                           Allowed allowed);

// The paper's baseline, with the same result: a scalar popcount of every code, then a sort of them all.
Hits<int32_t> hamming_sort(MatrixView<uint8_t> codes, MatrixView<uint8_t> queries, int64_t k);

}  // namespace segseek
