// Kernels for any CPU. The compiler vectorizes them with its baseline, SSE2 or NEON.
#include "kernels/scalar.hpp"

namespace segseek {
namespace {

size_t hamming_range(HammingQuery target, size_t first, size_t count, int limit, Neighbor* out) {
  return scalar::hamming_within(target, scalar::Range{first}, 0, count, limit, out);
}

size_t hamming_rows(HammingQuery target, const int32_t* rows, size_t count, int limit, Neighbor* out) {
  return scalar::hamming_within(target, scalar::List{rows, count}, 0, count, limit, out);
}

void add_dots(DotQuery target, const int32_t* rows, size_t count, int64_t* dots) {
  for (size_t i = 0; i < count; ++i) {
    scalar::prefetch_ahead(target, rows, i, count);
    dots[i] += scalar::dot(target.vectors + rows[i] * target.stride, target.query, target.width);
  }
}

}  // namespace

constinit const Kernels kPortableKernels{
    .name = "portable",
    .collect = scalar::collect,
    .hamming_range = hamming_range,
    .hamming_rows = hamming_rows,
    .hamming_pair = scalar::hamming_pair,
    .add_dots = add_dots,
    .add_scaled = scalar::add_scaled,
};

}  // namespace segseek
