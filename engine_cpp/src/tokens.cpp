#include "segseek/tokens.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "checks.hpp"
#include "kernels/kernels.hpp"
#include "similarity.hpp"

namespace segseek {
namespace {

void check_offsets(std::span<const int64_t> offsets, size_t tokens) {
  if (offsets.empty()) throw std::invalid_argument("offsets must have at least one value");
  if (!std::ranges::is_sorted(offsets)) throw std::invalid_argument("offsets must not decrease");
  check_between("offsets", offsets.front(), 0, tokens);
  check_between("offsets", offsets.back(), 0, tokens);
}

// Text repeats its words, so each distinct one is scored only once.
struct DistinctWords {
  std::vector<int32_t> ids;    // those in the vocabulary
  std::vector<int32_t> place;  // for each token, its index in `ids`, or -1 outside the vocabulary
};

DistinctWords distinct_words(std::span<const int32_t> ids, size_t vocabulary) {
  DistinctWords words{{}, std::vector<int32_t>(ids.size(), -1)};
  // Open addressing, sized by the text so that the cost does not grow with the vocabulary.
  std::vector<int32_t> slots(std::bit_ceil(2 * std::min(ids.size(), vocabulary)), -1);
  const size_t mask = slots.size() - 1;
  for (size_t j = 0; j < ids.size(); ++j) {
    const size_t id = ids[j];
    if (id >= vocabulary) continue;
    size_t slot = (id * 0x9E3779B97F4A7C15 >> 32) & mask;
    while (slots[slot] >= 0 && words.ids[slots[slot]] != ids[j]) slot = (slot + 1) & mask;
    if (slots[slot] < 0) {
      slots[slot] = static_cast<int32_t>(words.ids.size());
      words.ids.push_back(ids[j]);
    }
    words.place[j] = slots[slot];
  }
  return words;
}

}  // namespace

Matrix<float> pool(MatrixView<int8_t> table, std::span<const int32_t> ids, std::span<const float> weights,
                   std::span<const int64_t> offsets) {
  check_between("columns of table", table.columns, 1, kMaxRows);
  check_ids("ids", ids, 0, table.rows);
  check_size("weights", weights.size(), ids.size(), "values");
  check_finite("weights", weights);
  check_offsets(offsets, ids.size());

  const auto add_scaled = kernels().add_scaled;
  Matrix<float> sums(offsets.size() - 1, table.columns);
  for (size_t group = 0; group < sums.rows; ++group) {
    for (int64_t j = offsets[group]; j < offsets[group + 1]; ++j) {
      const size_t ahead = j + kPrefetchRows;
      if (ahead < ids.size()) prefetch_row(table.row(ids[ahead]).data(), table.columns);
      add_scaled(table.row(ids[j]).data(), table.columns, weights[j], sums.row(group).data());
    }
  }
  return sums;
}

Matrix<float> best_matches(QuantizedView table, std::span<const int32_t> query_ids,
                           std::span<const int32_t> ids, std::span<const int64_t> offsets) {
  check_quantized("table", table);
  check_ids("query_ids", query_ids, 0, kMaxRows + 1);
  check_ids("ids", ids, 0, kMaxRows + 1);
  check_offsets(offsets, ids.size());

  const DistinctWords words = distinct_words(ids, table.vectors.rows);
  std::vector<float> padded_scores(words.ids.size() + 1);
  float* const scores = padded_scores.data() + 1;  // scores[-1] stays 0, for words outside the vocabulary
  Matrix<float> best(offsets.size() - 1, query_ids.size());
  for (size_t a = 0; a < query_ids.size(); ++a) {
    const auto fill_column = [&](auto similarity_of_token) {
      for (size_t group = 0; group < best.rows; ++group) {
        float highest = 0;
        for (int64_t j = offsets[group]; j < offsets[group + 1]; ++j) {
          highest = std::max(highest, similarity_of_token(j));
        }
        best.row(group)[a] = highest;
      }
    };
    const int32_t id = query_ids[a];
    if (static_cast<size_t>(id) < table.vectors.rows) {
      check_finite("scales", table.scales.subspan(id, 1));
      similarities(table, words.ids, {table.vectors.row(id).data(), table.scales[id]}, scores);
      fill_column([&](int64_t j) { return scores[words.place[j]]; });
    } else {
      fill_column([&](int64_t j) { return ids[j] == id ? 1.0f : 0.0f; });
    }
  }
  return best;
}

}  // namespace segseek
