#include "checks.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

namespace segseek {

using std::to_string;

void check_between(std::string_view name, int64_t value, int64_t low, int64_t high) {
  if (value >= low && value <= high) return;
  throw std::invalid_argument(std::string(name) + " must be from " + to_string(low) + " to " +
                              to_string(high) + ", not " + to_string(value));
}

void check_size(std::string_view name, size_t size, size_t expected, std::string_view unit) {
  if (size == expected) return;
  throw std::invalid_argument(std::string(name) + " must have " + to_string(expected) + " " +
                              std::string(unit) + ", not " + to_string(size));
}

void check_finite(std::string_view name, std::span<const float> values) {
  int faults = 0;  // no early exit, so that the loop vectorizes
  for (const float value : values) faults |= !std::isfinite(value);
  if (faults) throw std::invalid_argument(std::string(name) + " must be finite, not NaN or infinity");
}

void check_ids(std::string_view name, std::span<const int32_t> ids, int64_t low, int64_t end) {
  for (const int32_t id : ids) {
    if (id >= low && id < end) continue;
    throw std::out_of_range(std::string(name) + " holds " + to_string(id) + ", outside [" + to_string(low) +
                            ", " + to_string(end) + ")");
  }
}

void check_k(int64_t k) { check_between("k", k, 0, kMaxRows); }

void check_allowed(Allowed allowed, size_t rows) {
  if (allowed) check_size("allowed", allowed->size(), rows, "values");
}

}  // namespace segseek
