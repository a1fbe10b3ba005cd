// Selects the highest of many one-byte scores by finding a threshold, without sorting them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace segseek {

class Levels {
 public:
  // Room for `count` levels, which the caller fills.
  uint8_t* reset(size_t count);
  uint8_t operator[](size_t place) const { return levels_[place]; }

  // In rising order, the places of the `count` highest and of any that tie with the last. Never of level 0.
  std::span<const uint32_t> highest(size_t count);
  // The same, from the highest level down.
  std::span<const uint32_t> highest_first(size_t count);

 private:
  std::vector<uint8_t> levels_;
  std::vector<uint32_t> places_, ordered_;
};

}  // namespace segseek
