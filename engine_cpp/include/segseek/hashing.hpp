// From a hash head's outputs to binary codes: the paper's hash segmentation and adaptive bits relaxing.
#pragma once

#include "segseek/matrix.hpp"

namespace segseek {

inline constexpr int kMaxBits = 1024;
inline constexpr int kMaxSegmentBits = 32;
// Each relaxed bit doubles the keys of its segment.
inline constexpr int kMaxRelaxedBits = 12;

// How a code is cut into equal segments.
class Segmentation {
 public:
  Segmentation(int64_t bits, int64_t segment_bits);

  int bits() const { return bits_; }
  int segment_bits() const { return segment_bits_; }
  int segments() const { return bits_ / segment_bits_; }
  size_t code_bytes() const { return bits_ / 8; }

 private:
  int bits_;
  int segment_bits_;
};

// A segment relaxes its `bits` outputs nearest to zero, as far as they are within `threshold` of it.
class Relaxing {
 public:
  Relaxing(int64_t bits, float threshold);

  int bits() const { return bits_; }
  float threshold() const { return threshold_; }

 private:
  int bits_;
  float threshold_;
};

// Bit j is bit j % 8 of byte j / 8.
struct HashCodes {
  Matrix<uint8_t> codes;    // set where the output is positive
  Matrix<uint8_t> relaxed;  // set where the bit stands for both values
};

HashCodes hash_codes(MatrixView<float> outputs, int64_t segment_bits, Relaxing relaxing);

}  // namespace segseek
