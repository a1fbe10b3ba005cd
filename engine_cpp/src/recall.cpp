#include "recall.hpp"

namespace segseek {
namespace {

// Rows are measured in blocks, between which the limit tightens.
constexpr size_t kBlockRows = 512;

// Kept per thread, so that a query allocates nothing that grows with the tables. `seen` and `matches` are
// all zero between uses: each use undoes its own marks, and nothing can throw while any is set.
struct Scratch {
  std::vector<Bucket> buckets = std::vector<Bucket>(size_t{1} << kMaxRelaxedBits);
  std::vector<int32_t> rows;
  std::vector<Neighbor> neighbors;
  RowSet seen;
  std::vector<uint16_t> matches;
};

template <typename T>
T* with_room(std::vector<T>& buffer, size_t size) {
  if (buffer.size() < size) buffer.resize(size);
  return buffer.data();
}

// Moves the first occurrence of each row to the front, and returns their number.
size_t drop_repeats(int32_t* rows, size_t count, RowSet& seen) {
  size_t distinct = 0;
  for (size_t i = 0; i < count; ++i) {
    const int32_t row = rows[i];
    rows[distinct] = row;
    distinct += seen.insert(row);
  }
  for (size_t i = 0; i < distinct; ++i) seen.erase(rows[i]);
  return distinct;
}

// Lists in `scratch.rows` each row of the run once for every segment in which it collides.
size_t collide(const Run& run, const Query& query, Scratch& scratch) {
  const int segment_bits = query.segmentation.segment_bits();
  Bucket* const buckets = scratch.buckets.data();
  size_t count = 0;
  for (int table = 0; table < query.segmentation.segments(); ++table) {
    const uint32_t key = segment(query.code.data(), table, segment_bits);
    const uint32_t relaxed = segment(query.relaxed.data(), table, segment_bits);
    const size_t bucket_count = run.probe(table, key, relaxed, buckets);

    size_t room = count + kEntryPadding;
    for (size_t i = 0; i < bucket_count; ++i) room += buckets[i].end - buckets[i].begin;
    int32_t* const rows = with_room(scratch.rows, room) + count;
    const size_t found =
        kernels().collect(run.entries(table), buckets, bucket_count, run.filter(key, relaxed), rows);
    // A bit relaxed on both sides makes a row collide under more than one key.
    count += run.block().relaxed && relaxed ? drop_repeats(rows, found, scratch.seen) : found;
  }
  return count;
}

// The filter is applied here, to the few rows within the limit, rather than to every collision.
void offer(const Run& run, const Query& query, std::span<const Neighbor> neighbors, Nearest& nearest) {
  for (const Neighbor& neighbor : neighbors) {
    const size_t row = run.first_row() + neighbor.row;
    if (query.removed.contains(row) || (query.allowed && !(*query.allowed)[row])) continue;
    nearest.offer({static_cast<int32_t>(row), neighbor.distance});
  }
}

void rank_by_hamming(const Run& run, const Query& query, size_t collisions, Scratch& scratch,
                     Nearest& nearest) {
  const size_t count = drop_repeats(scratch.rows.data(), collisions, scratch.seen);
  Neighbor* const neighbors = with_room(scratch.neighbors, kBlockRows);
  const HammingQuery target{run.block().codes, query.segmentation.code_bytes(), query.code.data()};
  for (size_t first = 0; first < count; first += kBlockRows) {
    const size_t block = std::min(kBlockRows, count - first);
    const size_t found =
        kernels().hamming_rows(target, &scratch.rows[first], block, nearest.limit(), neighbors);
    offer(run, query, {neighbors, found}, nearest);
  }
}

void rank_by_matches(const Run& run, const Query& query, size_t collisions, Scratch& scratch,
                     Nearest& nearest) {
  uint16_t* const matches = with_room(scratch.matches, run.rows());
  Neighbor* const neighbors = with_room(scratch.neighbors, collisions);
  const std::span<const int32_t> rows(scratch.rows.data(), collisions);
  const int segments = query.segmentation.segments();
  for (const int32_t row : rows) ++matches[row];
  size_t distinct = 0;
  for (const int32_t row : rows) {
    neighbors[distinct] = {row, segments - matches[row]};
    distinct += matches[row] != 0;
    matches[row] = 0;
  }
  offer(run, query, {neighbors, distinct}, nearest);
}

}  // namespace

void recall(const Run& run, const Query& query, Nearest& nearest) {
  thread_local Scratch scratch;
  scratch.seen.reserve(run.rows());
  const size_t collisions = collide(run, query, scratch);
  const auto rank = query.order == Order::kHamming ? rank_by_hamming : rank_by_matches;
  rank(run, query, collisions, scratch, nearest);
}

}  // namespace segseek
