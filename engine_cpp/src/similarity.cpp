#include "similarity.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "checks.hpp"
#include "kernels/kernels.hpp"

namespace segseek {

void check_quantized(std::string_view name, QuantizedView corpus) {
  check_between("rows of " + std::string(name), corpus.vectors.rows, 0, kMaxRows);
  check_between("columns of " + std::string(name), corpus.vectors.columns, 1, kMaxRows);
  check_size("scales", corpus.scales.size(), corpus.vectors.rows, "values");
}

void similarities(QuantizedView corpus, std::span<const int32_t> rows, QuantizedRow query, float* scores) {
  constexpr size_t kBlockRows = 512;
  const size_t columns = corpus.vectors.columns;
  std::array<int64_t, kBlockRows> dots;
  for (size_t first = 0; first < rows.size(); first += kBlockRows) {
    const size_t count = std::min(kBlockRows, rows.size() - first);
    float* const block = scores + first;
    for (size_t i = 0; i < count; ++i) block[i] = corpus.scales[rows[first + i]];
    check_finite("scales", {block, count});

    std::fill_n(dots.begin(), count, 0);
    for (size_t column = 0; column < columns; column += kMaxDotWidth) {
      const size_t width = std::min(kMaxDotWidth, columns - column);
      const DotQuery slice{corpus.vectors.data + column, columns, width, query.vector + column};
      kernels().add_dots(slice, &rows[first], count, dots.data());
    }
    for (size_t i = 0; i < count; ++i) block[i] = static_cast<float>(dots[i]) * block[i] * query.scale;
  }
}

}  // namespace segseek
