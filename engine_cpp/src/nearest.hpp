// Selects the k rows of lowest distance, where distances are small integers.
#pragma once

#include <span>
#include <vector>

#include "kernels/kernels.hpp"

namespace segseek {

// A histogram of the distances offered so far gives the k-th lowest exactly, so most rows are refused by one
// comparison, and the rest are put in order by a bucket sort.
class Nearest {
 public:
  // k is at least 1.
  Nearest(size_t k, int max_distance) : k_(k), limit_(max_distance), histogram_(max_distance + 1) {}

  // No row farther than this can be among the best.
  int limit() const { return limit_; }
  // The same for rows higher than all offered so far, which lose ties.
  int limit_for_higher_rows() const { return within_limit_ >= k_ ? limit_ - 1 : limit_; }

  void offer(Neighbor neighbor) {
    if (neighbor.distance > limit_) return;
    kept_.push_back(neighbor);
    ++histogram_[neighbor.distance];
    ++within_limit_;
    while (within_limit_ - histogram_[limit_] >= k_) within_limit_ -= histogram_[limit_--];
  }

  // Writes up to k rows, nearest first, and returns how many. Then it is ready for another query.
  size_t take(std::span<int32_t> rows, std::span<int32_t> distances);

 private:
  size_t k_;
  int limit_;
  size_t within_limit_ = 0;
  std::vector<uint32_t> histogram_;
  std::vector<Neighbor> kept_;
  std::vector<int32_t> sorted_;
};

}  // namespace segseek
