// Which instruction set the kernels use. Every level gives the same results.
#pragma once

#include <string_view>
#include <vector>

namespace segseek {

// The level in use: at first the one named by SEGSEEK_SIMD, or else the best that this CPU runs.
std::string_view simd_level();

// The levels that this CPU runs, best first.
std::vector<std::string_view> simd_levels();

void set_simd_level(std::string_view name);

}  // namespace segseek
