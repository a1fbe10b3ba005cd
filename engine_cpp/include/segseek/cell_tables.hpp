// Lookup tables under learned keys, with the codes inside the buckets and probing under a budget.
#pragma once

#include "segseek/cell_keys.hpp"

namespace segseek {

// Immutable, so any thread may search it. Deleted rows are the caller's to leave out of `allowed`.
class CellTables {
 public:
  explicit CellTables(std::shared_ptr<const CellKeys> keys);

  // Tables with a row for each row of `entries`, whose first size() rows must be those held already.
  // They share most of their memory with these.
  CellTables holding(MatrixView<uint8_t> entries) const;

  // Reads the nearest cells until `budget` entries are read, and returns the rows of highest estimated
  // cosine.
  Hits<float> search(MatrixView<float> queries, int64_t k, int64_t budget, Allowed allowed) const;

  size_t size() const { return rows_; }
  size_t nbytes() const;

 private:
  struct Run;
  struct Probe;

  void probe(std::span<const float> unit, size_t budget, Probe& probe) const;

  std::shared_ptr<const CellKeys> keys_;
  // Most rows, and then those added since.
  std::vector<std::shared_ptr<const Run>> runs_;
  size_t rows_ = 0;
  size_t copies_ = 0;
};

}  // namespace segseek
