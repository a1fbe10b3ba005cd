#include "nearest.hpp"

#include <algorithm>
#include <numeric>

namespace segseek {

size_t Nearest::take(std::span<int32_t> rows, std::span<int32_t> distances) {
  // The histogram turns into each bucket's start and then, as the buckets fill, its end.
  std::exclusive_scan(histogram_.begin(), histogram_.begin() + limit_ + 1, histogram_.begin(), uint32_t{0});
  sorted_.resize(within_limit_);
  for (const Neighbor& neighbor : kept_) {
    if (neighbor.distance <= limit_) sorted_[histogram_[neighbor.distance]++] = neighbor.row;
  }

  size_t taken = 0;
  for (int distance = 0; distance <= limit_; ++distance) {
    const auto begin = sorted_.begin() + taken, end = sorted_.begin() + histogram_[distance];
    if (histogram_[distance] <= k_) {
      std::sort(begin, end);
    } else {
      std::partial_sort(begin, sorted_.begin() + k_, end);
    }
    for (; taken < std::min<size_t>(histogram_[distance], k_); ++taken) {
      rows[taken] = sorted_[taken];
      distances[taken] = distance;
    }
  }

  std::ranges::fill(histogram_, 0);
  kept_.clear();
  within_limit_ = 0;
  limit_ = static_cast<int>(histogram_.size()) - 1;
  return taken;
}

}  // namespace segseek
