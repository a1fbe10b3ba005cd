#include "run.hpp"

#include <numeric>

#include "checks.hpp"
#include "segment.hpp"

namespace segseek {
namespace {

// A bucket holds 2^this to twice as many entries, when keys are wide enough. Reading a few entries too many
// is cheaper than the cache misses of a larger directory.
constexpr int kLogBucketEntries = 2;

int bit_width(size_t value) { return 64 - std::countl_zero(uint64_t{value}); }

}  // namespace

Run::Run(Segmentation segmentation, size_t first_row, std::span<const CodeBlock> blocks)
    : segmentation_(segmentation), first_row_(first_row) {
  copy_codes(blocks);

  const int segments = segmentation.segments();
  std::vector<size_t> entry_counts(segments);
  for (int table = 0; table < segments; ++table) entry_counts[table] = count_entries(table);
  const size_t entry_count = std::reduce(entry_counts.begin(), entry_counts.end());

  // A tag and a row share 32 bits, and at least one bit of the key is left to index the directory.
  const int segment_bits = segmentation.segment_bits();
  const int wanted_directory_bits = bit_width(entry_count / segments) - 1 - kLogBucketEntries;
  row_bits_ = bit_width(rows_ - 1);
  tag_bits_ = std::clamp(segment_bits - wanted_directory_bits, 0, std::min(segment_bits - 1, 32 - row_bits_));

  const size_t slots = size_t{1} << (segment_bits - tag_bits_);
  words_ = FlatArray<uint32_t>(segments * (slots + 1) + entry_count + kEntryPadding);
  uint32_t* next = words_.data();
  for (int table = 0; table < segments; ++table) {
    tables_.push_back({next, next + slots + 1});
    next += slots + 1 + entry_counts[table];
    fill_table(table, slots);
  }
}

void Run::copy_codes(std::span<const CodeBlock> blocks) {
  const size_t bytes = segmentation_.code_bytes();
  for (const CodeBlock& block : blocks) rows_ += block.rows;
  codes_ = FlatArray<uint8_t>(rows_ * bytes + kCodePadding);
  size_t offset = 0;
  for (const CodeBlock& block : blocks) {
    std::copy_n(block.codes, block.rows * bytes, codes_.data() + offset);
    if (block.relaxed) {
      if (relaxed_.empty()) relaxed_ = FlatArray<uint8_t>(codes_.nbytes());
      std::copy_n(block.relaxed, block.rows * bytes, relaxed_.data() + offset);
    }
    offset += block.rows * bytes;
  }
}

size_t Run::count_entries(int table) const {
  if (relaxed_.empty()) return rows_;
  size_t count = 0;
  int most = 0;
  for (size_t row = 0; row < rows_; ++row) {
    const uint8_t* relaxed = relaxed_.data() + row * segmentation_.code_bytes();
    const int bits = std::popcount(segment(relaxed, table, segmentation_.segment_bits()));
    most = std::max(most, bits);
    count += size_t{1} << bits;
  }
  check_between("relaxed bits in one segment", most, 0, kMaxRelaxedBits);
  check_between("entries in one table once relaxed bits are expanded", count, 0, kMaxRows);
  return count;
}

// Last row first, so that buckets filled from their ends list their rows in order.
template <typename Visit>
void Run::for_each_key(int table, Visit visit) const {
  const size_t bytes = segmentation_.code_bytes();
  const int segment_bits = segmentation_.segment_bits();
  const CodeBlock own = block();
  for (size_t row = rows_; row-- > 0;) {
    const uint32_t relaxed = own.relaxed ? segment(own.relaxed + row * bytes, table, segment_bits) : 0;
    expand(segment(own.codes + row * bytes, table, segment_bits), relaxed,
           [&](uint32_t key) { visit(key, static_cast<uint32_t>(row)); });
  }
}

// A counting sort. Each slot of the directory starts at its bucket's end and is walked back to its start.
void Run::fill_table(int table, size_t slots) {
  uint32_t* const directory = tables_[table].directory;
  uint32_t* const entries = tables_[table].entries;
  const int tag_bits = tag_bits_, row_bits = row_bits_;
  for_each_key(table, [=](uint32_t key, uint32_t) { ++directory[key >> tag_bits]; });
  std::partial_sum(directory, directory + slots + 1, directory);
  for_each_key(table, [=](uint32_t key, uint32_t row) {
    entries[--directory[key >> tag_bits]] = (key & low_bits(tag_bits)) << row_bits | row;
  });
}

// Only relaxed bits that index the directory are expanded; the filter ignores those in the tag.
// Each pass prefetches for the next, so that the cache misses of all the probes overlap.
size_t Run::probe(int table, uint32_t key, uint32_t relaxed, Bucket* buckets) const {
  const uint32_t* const directory = tables_[table].directory;
  const uint32_t* const entries = tables_[table].entries;
  size_t probes = 0;
  expand(key >> tag_bits_, relaxed >> tag_bits_, [&](uint32_t slot) {
    __builtin_prefetch(directory + slot);
    buckets[probes++].begin = slot;
  });
  size_t occupied = 0;
  for (size_t i = 0; i < probes; ++i) {
    const uint32_t* const slot = directory + buckets[i].begin;
    const Bucket bucket{slot[0], slot[1]};
    __builtin_prefetch(entries + bucket.begin);
    __builtin_prefetch(entries + bucket.end);
    buckets[occupied] = bucket;
    occupied += bucket.begin != bucket.end;
  }
  return occupied;
}

EntryFilter Run::filter(uint32_t key, uint32_t relaxed) const {
  const uint32_t certain = ~relaxed & low_bits(tag_bits_);
  return {
      .tag = (key & certain) << row_bits_, .tag_mask = certain << row_bits_, .row_mask = low_bits(row_bits_)};
}

size_t Run::nbytes() const {
  return codes_.nbytes() + relaxed_.nbytes() + words_.nbytes() + tables_.size() * sizeof(Table);
}

}  // namespace segseek
