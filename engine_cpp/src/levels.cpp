#include "levels.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/kernels.hpp"

namespace segseek {

uint8_t* Levels::reset(size_t count) {
  levels_.resize((count + kLevelGroup - 1) / kLevelGroup * kLevelGroup);
  std::fill(levels_.begin() + count, levels_.end(), 0);
  return levels_.data();
}

std::span<const uint32_t> Levels::highest(size_t count) {
  const Kernels& active = kernels();
  int threshold = 0;
  for (int bit = 128; bit > 0; bit /= 2) {
    const auto tried = static_cast<uint8_t>(threshold + bit);
    if (active.count_at_least(levels_.data(), levels_.size(), tried) >= count) threshold = tried;
  }
  if (places_.size() < levels_.size()) places_.resize(levels_.size());
  const auto lowest = static_cast<uint8_t>(std::max(threshold, 1));
  return {places_.data(), active.find_at_least(levels_.data(), levels_.size(), lowest, places_.data())};
}

std::span<const uint32_t> Levels::highest_first(size_t count) {
  const auto places = highest(count);
  std::array<uint32_t, 256> starts{};
  for (const uint32_t place : places) ++starts[255 - levels_[place]];
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), uint32_t{0});
  ordered_.resize(places.size());
  for (const uint32_t place : places) ordered_[starts[255 - levels_[place]]++] = place;
  return ordered_;
}

}  // namespace segseek
