// One segment of a packed code as an integer key, and the keys that its relaxed bits stand for.
#pragma once

#include <bit>
#include <cstring>

#include "segseek/hashing.hpp"

namespace segseek {

static_assert(std::endian::native == std::endian::little, "segments are read as little-endian words");

// `segment` reads a whole word, so this many bytes after a code must be readable.
inline constexpr size_t kCodePadding = sizeof(uint64_t);

inline uint32_t low_bits(int count) { return static_cast<uint32_t>((uint64_t{1} << count) - 1); }

inline uint32_t segment(const uint8_t* code, int index, int segment_bits) {
  const unsigned first_bit = index * segment_bits;
  uint64_t word;
  std::memcpy(&word, code + first_bit / 8, sizeof word);
  return static_cast<uint32_t>(word >> first_bit % 8) & low_bits(segment_bits);
}

// Visits `key` with every combination of values in its relaxed bits, in increasing order.
template <typename Visit>
void expand(uint32_t key, uint32_t relaxed, Visit visit) {
  const uint32_t fixed = key & ~relaxed;
  uint32_t subset = 0;
  do {
    visit(fixed | subset);
    subset = (subset - relaxed) & relaxed;
  } while (subset != 0);
}

}  // namespace segseek
