// The paper's lookup tables: one per segment, from the segment's value to the rows that have it.
#pragma once

#include <memory>
#include <mutex>

#include "segseek/hashing.hpp"

namespace segseek {

enum class Order {
  kHamming,  // by Hamming distance over the whole code, lowest first
  kMatches,  // the paper's: by the number of segments matched, highest first
};

// Every method may be called from any thread. A write builds a new immutable state and then swaps one
// pointer, so a search sees all of a write or none of it, and a write that throws changes nothing.
class SegmentTables {
 public:
  explicit SegmentTables(Segmentation segmentation);
  // Shares the tables' memory. Later changes to either object do not show in the other.
  SegmentTables(const SegmentTables& other);
  SegmentTables& operator=(const SegmentTables&) = delete;

  // Appends rows. A row is entered under both values of each of its relaxed bits.
  void add(MatrixView<uint8_t> codes, std::optional<MatrixView<uint8_t>> relaxed);
  // Hides rows from searches. Their numbers are not reused.
  void remove(std::span<const int32_t> rows);

  // The best of the rows that collide with a query in at least one segment.
  Hits<int32_t> search(MatrixView<float> outputs, int64_t k, Relaxing relaxing, Order order,
                       Allowed allowed) const;

  const Segmentation& segmentation() const { return segmentation_; }
  // Rows ever added.
  size_t size() const;
  size_t nbytes() const;

 private:
  struct State;

  std::shared_ptr<const State> state() const;
  void publish(State next);

  const Segmentation segmentation_;
  std::mutex write_mutex_;          // held for a whole write; readers never take it
  mutable std::mutex state_mutex_;  // held only to copy or swap the pointer
  std::shared_ptr<const State> state_;
};

}  // namespace segseek
