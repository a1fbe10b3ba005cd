#include "segseek/segment_tables.hpp"

#include <algorithm>

#include "checks.hpp"
#include "recall.hpp"

namespace segseek {
namespace {

// Each run is more than this many times the size of the next. A search visits every run, and a larger
// ratio means fewer of them, at the price of rebuilding a row's entries more often.
constexpr size_t kRunRatio = 4;

}  // namespace

struct SegmentTables::State {
  std::vector<std::shared_ptr<const Run>> runs;  // in row order
  std::shared_ptr<const RowSet> removed = std::make_shared<RowSet>();

  size_t rows() const { return runs.empty() ? 0 : runs.back()->first_row() + runs.back()->rows(); }
};

SegmentTables::SegmentTables(Segmentation segmentation)
    : segmentation_(segmentation), state_(std::make_shared<State>()) {}

SegmentTables::SegmentTables(const SegmentTables& other)
    : segmentation_(other.segmentation_), state_(other.state()) {}

std::shared_ptr<const SegmentTables::State> SegmentTables::state() const {
  const std::lock_guard lock(state_mutex_);
  return state_;
}

void SegmentTables::publish(State next) {
  // Declared before the lock, so that the old state is freed after it is released.
  std::shared_ptr<const State> swapped = std::make_shared<State>(std::move(next));
  const std::lock_guard lock(state_mutex_);
  state_.swap(swapped);
}

void SegmentTables::add(MatrixView<uint8_t> codes, std::optional<MatrixView<uint8_t>> relaxed) {
  check_size("codes", codes.columns, segmentation_.code_bytes(), "columns");
  if (relaxed) {
    check_size("relaxed", relaxed->rows, codes.rows, "rows");
    check_size("relaxed", relaxed->columns, codes.columns, "columns");
  }
  if (codes.rows == 0) return;
  const bool any_relaxed =
      relaxed && std::ranges::any_of(relaxed->values(), [](uint8_t byte) { return byte; });

  const std::lock_guard lock(write_mutex_);
  const auto current = state();
  check_between("rows of codes", codes.rows, 0, kMaxRows - current->rows());

  State next = *current;
  std::vector<CodeBlock> blocks{{codes.data, any_relaxed ? relaxed->data : nullptr, codes.rows}};
  size_t merged_rows = codes.rows;
  while (!next.runs.empty() && next.runs.back()->rows() <= kRunRatio * merged_rows) {
    blocks.insert(blocks.begin(), next.runs.back()->block());  // `current` keeps the run alive
    merged_rows += next.runs.back()->rows();
    next.runs.pop_back();
  }
  next.runs.push_back(std::make_shared<Run>(segmentation_, next.rows(), blocks));
  publish(std::move(next));
}

void SegmentTables::remove(std::span<const int32_t> rows) {
  if (rows.empty()) return;
  const std::lock_guard lock(write_mutex_);
  const auto current = state();
  check_ids("rows", rows, 0, current->rows());

  auto removed = std::make_shared<RowSet>(*current->removed);
  removed->reserve(current->rows());
  for (const int32_t row : rows) removed->insert(row);
  publish({current->runs, std::move(removed)});
}

Hits<int32_t> SegmentTables::search(MatrixView<float> outputs, int64_t k, Relaxing relaxing, Order order,
                                    Allowed allowed) const {
  const auto current = state();
  check_size("outputs", outputs.columns, segmentation_.bits(), "columns");
  check_k(k);
  check_allowed(allowed, current->rows());
  HashCodes hashed = hash_codes(outputs, segmentation_.segment_bits(), relaxing);

  Hits<int32_t> hits(outputs.rows, k, -1);
  if (k == 0) return hits;
  Query query{segmentation_, order, *current->removed, allowed};
  Nearest nearest(k, order == Order::kHamming ? segmentation_.bits() : segmentation_.segments());
  for (size_t i = 0; i < outputs.rows; ++i) {
    std::ranges::copy(hashed.codes.row(i), query.code.begin());
    std::ranges::copy(hashed.relaxed.row(i), query.relaxed.begin());
    for (const auto& run : current->runs) recall(*run, query, nearest);
    const size_t found = nearest.take(hits.rows.row(i), hits.scores.row(i));
    if (order == Order::kMatches) {
      for (int32_t& score : hits.scores.row(i).first(found)) score = segmentation_.segments() - score;
    }
  }
  return hits;
}

size_t SegmentTables::size() const { return state()->rows(); }

size_t SegmentTables::nbytes() const {
  const auto current = state();
  size_t total = current->removed->nbytes();
  for (const auto& run : current->runs) total += run->nbytes();
  return total;
}

}  // namespace segseek
