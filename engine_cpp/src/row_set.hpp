// A set of rows, one bit each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace segseek {

class RowSet {
 public:
  // Makes room to insert any row below `rows`.
  void reserve(size_t rows) {
    if (rows > 64 * words_.size()) words_.resize((rows + 63) / 64);
  }

  bool contains(size_t row) const { return row / 64 < words_.size() && (words_[row / 64] & bit(row)); }

  // Returns whether the row is new.
  bool insert(size_t row) {
    const uint64_t before = words_[row / 64];
    words_[row / 64] = before | bit(row);
    return !(before & bit(row));
  }

  void erase(size_t row) { words_[row / 64] &= ~bit(row); }
  size_t nbytes() const { return words_.size() * sizeof(uint64_t); }

 private:
  static uint64_t bit(size_t row) { return uint64_t{1} << row % 64; }

  std::vector<uint64_t> words_;
};

}  // namespace segseek
