// The tables of a stretch of consecutive rows, immutable once built.
#pragma once

#include "flat_array.hpp"
#include "kernels/kernels.hpp"
#include "segseek/hashing.hpp"

namespace segseek {

// Packed codes on their way into a run. `relaxed` is null when none of their bits is.
struct CodeBlock {
  const uint8_t* codes;
  const uint8_t* relaxed;
  size_t rows;
};

// A segment's table is two flat arrays. The directory is indexed by the high bits of a key, as many as the
// run's size calls for, and gives a bucket of entries. An entry holds the key's other bits (its tag) above
// the row's number within the run.
class Run {
 public:
  Run(Segmentation segmentation, size_t first_row, std::span<const CodeBlock> blocks);

  // Lists the buckets of a table in which `key` or an expansion of it can be, starts loading them, and
  // returns their number. `buckets` needs room for 2^kMaxRelaxedBits.
  size_t probe(int table, uint32_t key, uint32_t relaxed, Bucket* buckets) const;
  // What tells the entries that collide with `key` from the others in those buckets.
  EntryFilter filter(uint32_t key, uint32_t relaxed) const;
  const uint32_t* entries(int table) const { return tables_[table].entries; }

  CodeBlock block() const { return {codes_.data(), relaxed_.empty() ? nullptr : relaxed_.data(), rows_}; }
  size_t first_row() const { return first_row_; }
  size_t rows() const { return rows_; }
  size_t nbytes() const;

 private:
  struct Table {
    uint32_t* directory;
    uint32_t* entries;
  };

  void copy_codes(std::span<const CodeBlock> blocks);
  size_t count_entries(int table) const;
  void fill_table(int table, size_t slots);
  template <typename Visit>
  void for_each_key(int table, Visit visit) const;

  Segmentation segmentation_;
  size_t first_row_;
  size_t rows_ = 0;
  int row_bits_;
  int tag_bits_;
  FlatArray<uint8_t> codes_;
  FlatArray<uint8_t> relaxed_;  // kept for merging; empty when no bit is relaxed
  FlatArray<uint32_t> words_;   // every table's directory and entries
  std::vector<Table> tables_;
};

}  // namespace segseek
