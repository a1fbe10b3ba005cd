// One query against one run: finds the colliding rows and ranks them.
#pragma once

#include <array>

#include "nearest.hpp"
#include "row_set.hpp"
#include "run.hpp"
#include "segment.hpp"
#include "segseek/segment_tables.hpp"

namespace segseek {

struct Query {
  Segmentation segmentation;
  Order order;
  const RowSet& removed;
  Allowed allowed;
  std::array<uint8_t, kMaxBits / 8 + kCodePadding> code{};
  std::array<uint8_t, kMaxBits / 8 + kCodePadding> relaxed{};
};

// Offers each colliding row once, unless it is removed or not allowed. Under Order::kMatches its distance is
// the number of segments that did not match.
void recall(const Run& run, const Query& query, Nearest& nearest);

}  // namespace segseek
