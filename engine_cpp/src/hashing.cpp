#include "segseek/hashing.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>
#include <string>

#include "checks.hpp"

namespace segseek {
namespace {

void pack_signs(std::span<const float> outputs, std::span<uint8_t> code) {
  for (size_t byte = 0; byte < code.size(); ++byte) {
    unsigned packed = 0;
    for (unsigned bit = 0; bit < 8; ++bit) packed |= unsigned{outputs[8 * byte + bit] > 0} << bit;
    code[byte] = static_cast<uint8_t>(packed);
  }
}

// The mask of one segment's relaxed bits. Ranks are counted, not sorted for: that has no branches to miss.
uint32_t relax(std::span<const float> outputs, Relaxing relaxing) {
  const int width = static_cast<int>(outputs.size());
  std::array<int32_t, kMaxSegmentBits> magnitudes;  // non-negative floats order as their bit patterns do
  uint32_t uncertain = 0;
  for (int j = 0; j < width; ++j) {
    const float magnitude = std::abs(outputs[j]);
    magnitudes[j] = std::bit_cast<int32_t>(magnitude);
    uncertain |= uint32_t{magnitude <= relaxing.threshold()} << j;
  }
  if (std::popcount(uncertain) <= relaxing.bits()) return uncertain;

  uint32_t smallest = 0;
  for (int j = 0; j < width; ++j) {
    int rank = 0;
    for (int i = 0; i < width; ++i) rank += magnitudes[i] < magnitudes[j] + (i < j);  // ties: lower bit first
    smallest |= uint32_t{rank < relaxing.bits()} << j;
  }
  return smallest;
}

void pack_relaxed(std::span<const float> outputs, int segment_bits, Relaxing relaxing, uint8_t* packed) {
  uint64_t pending = 0;
  int pending_bits = 0;
  for (size_t first = 0; first < outputs.size(); first += segment_bits) {
    pending |= uint64_t{relax(outputs.subspan(first, segment_bits), relaxing)} << pending_bits;
    for (pending_bits += segment_bits; pending_bits >= 8; pending_bits -= 8, pending >>= 8) {
      *packed++ = static_cast<uint8_t>(pending);
    }
  }
}

}  // namespace

Segmentation::Segmentation(int64_t bits, int64_t segment_bits)
    : bits_(static_cast<int>(bits)), segment_bits_(static_cast<int>(segment_bits)) {
  check_between("bits", bits, 8, kMaxBits);
  check_between("segment_bits", segment_bits, 1, kMaxSegmentBits);
  if (bits % 8 != 0 || bits % segment_bits != 0) {
    throw std::invalid_argument("bits must be a multiple of 8 and of segment_bits (" +
                                std::to_string(segment_bits) + "), not " + std::to_string(bits));
  }
}

Relaxing::Relaxing(int64_t bits, float threshold) : bits_(static_cast<int>(bits)), threshold_(threshold) {
  check_between("relax", bits, 0, kMaxRelaxedBits);
  check_finite("threshold", {&threshold, 1});
  if (threshold < 0) throw std::invalid_argument("threshold must not be negative");
}

HashCodes hash_codes(MatrixView<float> outputs, int64_t segment_bits, Relaxing relaxing) {
  check_between("columns of outputs", outputs.columns, 8, kMaxBits);
  if (outputs.columns % 8 != 0) {
    throw std::invalid_argument("outputs must have a multiple of 8 columns, not " +
                                std::to_string(outputs.columns));
  }
  const Segmentation segmentation(outputs.columns, segment_bits);
  HashCodes hashed{{outputs.rows, segmentation.code_bytes()}, {outputs.rows, segmentation.code_bytes()}};
  for (size_t i = 0; i < outputs.rows; ++i) {
    check_finite("outputs", outputs.row(i));
    pack_signs(outputs.row(i), hashed.codes.row(i));
    if (relaxing.bits() == 0) continue;
    pack_relaxed(outputs.row(i), segmentation.segment_bits(), relaxing, hashed.relaxed.row(i).data());
  }
  return hashed;
}

}  // namespace segseek
