#include "segseek/hamming.hpp"

#include <algorithm>
#include <array>

#include "checks.hpp"
#include "nearest.hpp"
#include "segseek/hashing.hpp"

namespace segseek {
namespace {

// Rows are measured in blocks, between which the limit tightens.
constexpr size_t kBlockRows = 512;

void check_scan(MatrixView<uint8_t> codes, MatrixView<uint8_t> queries, int64_t k) {
  check_between("rows of codes", codes.rows, 0, kMaxRows);
  check_between("columns of codes", codes.columns, 1, kMaxBits / 8);
  check_size("queries", queries.columns, codes.columns, "columns");
  check_k(k);
}

}  // namespace

Hits<int32_t> hamming_scan(MatrixView<uint8_t> codes, MatrixView<uint8_t> queries, int64_t k,
                           Allowed allowed) {
  check_scan(codes, queries, k);
  check_allowed(allowed, codes.rows);
  Hits<int32_t> hits(queries.rows, k, -1);
  if (k == 0) return hits;

  const auto hamming_range = kernels().hamming_range;
  Nearest nearest(k, static_cast<int>(8 * codes.columns));
  std::array<Neighbor, kBlockRows> neighbors;
  for (size_t i = 0; i < queries.rows; ++i) {
    const HammingQuery target{codes.data, codes.columns, queries.row(i).data()};
    for (size_t first = 0; first < codes.rows; first += kBlockRows) {
      const size_t block = std::min(kBlockRows, codes.rows - first);
      const size_t found =
          hamming_range(target, first, block, nearest.limit_for_higher_rows(), neighbors.data());
      for (const Neighbor& neighbor : std::span(neighbors).first(found)) {
        if (!allowed || (*allowed)[neighbor.row]) nearest.offer(neighbor);
      }
    }
    nearest.take(hits.rows.row(i), hits.scores.row(i));
  }
  return hits;
}

Hits<int32_t> hamming_sort(MatrixView<uint8_t> codes, MatrixView<uint8_t> queries, int64_t k) {
  check_scan(codes, queries, k);
  Hits<int32_t> hits(queries.rows, k, -1);

  const auto hamming_pair = kernels().hamming_pair;
  std::vector<uint64_t> keys(codes.rows);  // the distance above the row, so one comparison orders both
  for (size_t i = 0; i < queries.rows; ++i) {
    for (size_t row = 0; row < codes.rows; ++row) {
      const uint64_t distance = hamming_pair(codes.row(row).data(), queries.row(i).data(), codes.columns);
      keys[row] = distance << 32 | row;
    }
    std::sort(keys.begin(), keys.end());
    for (size_t place = 0; place < std::min<size_t>(k, keys.size()); ++place) {
      hits.rows.row(i)[place] = static_cast<int32_t>(keys[place]);
      hits.scores.row(i)[place] = static_cast<int32_t>(keys[place] >> 32);
    }
  }
  return hits;
}

}  // namespace segseek
