// Dot-product scoring over int8 vectors. A score is float(integer dot) * row's scale * query's scale.
#pragma once

#include "segseek/matrix.hpp"

namespace segseek {

// Row i stands for vectors[i] * scales[i].
struct QuantizedView {
  MatrixView<int8_t> vectors;
  std::span<const float> scales;
};

struct Quantized {
  Matrix<int8_t> vectors;
  std::vector<float> scales;
};

// Symmetric, per row: the scale is max|x| / 127, and values round half to even.
Quantized quantize(MatrixView<float> vectors);

Hits<float> exact_search(QuantizedView corpus, MatrixView<float> queries, int64_t k, Allowed allowed);

// Scores only each query's candidates. -1 is skipped, and a repeated candidate counts once.
Hits<float> rerank(QuantizedView corpus, MatrixView<float> queries, MatrixView<int32_t> candidates,
                   int64_t k);

}  // namespace segseek
