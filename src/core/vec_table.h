// One instruction set's table of kernels, with the two that only move data.
#pragma once

#include "vec_scores.h"
#include "vec_sums.h"

namespace calib {
namespace {

CALIB_TARGET inline void widen_block(const int* x, std::size_t n, double* out) {
  std::size_t i = 0;
  for (; i + kLanes <= n; i += kLanes) {
    Ints narrow;
    std::memcpy(&narrow, x + i, sizeof narrow);
    const Vec wide = __builtin_convertvector(narrow, Vec);
    store(wide == static_cast<double>(kMissingInt) ? splat(kNaN) : wide, out + i);
  }
  for (; i < n; ++i) out[i] = Column::widen(x[i]);
}

// Eight searches advance together without branches, so that their loads overlap.
CALIB_INLINE void locate_by_halving(const double* edges, std::size_t count, const double* x,
                                    std::size_t n, int* out) {
  constexpr std::size_t kWidth = 8;
  for (std::size_t i = 0; i < n; i += kWidth) {
    std::array<double, kWidth> value;
    std::array<std::size_t, kWidth> at = {};
    for (std::size_t j = 0; j < kWidth; ++j) value[j] = x[i + j < n ? i + j : i];
    for (std::size_t left = count; left > 1; left -= left / 2) {
      const std::size_t half = left / 2;
#pragma GCC unroll 8
      for (std::size_t j = 0; j < kWidth; ++j) {
        at[j] += half * static_cast<std::size_t>(edges[at[j] + half - 1] < value[j]);
      }
    }
    for (std::size_t j = 0; j < kWidth && i + j < n; ++j) {
      out[i + j] = static_cast<int>(at[j]) + static_cast<int>(edges[at[j]] < value[j]);
    }
  }
}

CALIB_TARGET inline void locate_block(const double* edges, std::size_t count, const double* x,
                                      std::size_t n, int* out) {
  constexpr std::size_t kStep = 4 * kLanes;
  std::size_t i = 0;
  // Comparing with every edge beats a search while the edges are few.
  for (; count <= 2 * kLanes * kLanes && i + kStep <= n; i += kStep) {
    Vec below[4] = {};
    for (std::size_t e = 0; e < count; ++e) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < 4; ++j) {
        below[j] = load(x + i + j * kLanes) > edges[e] ? below[j] + 1.0 : below[j];
      }
    }
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      const Ints narrow = __builtin_convertvector(below[j], Ints);
      std::memcpy(out + i + j * kLanes, &narrow, sizeof narrow);
    }
  }
  if (count == 0) {
    std::fill(out, out + n, 0);
  } else {
    locate_by_halving(edges, count, x + i, n - i, out + i);
  }
}

constexpr Kernels kernel_table(const char* name) {
  return {name,          score_block,  extent_block, sums_block,
          moments_block, totals_block, widen_block,  locate_block};
}

}  // namespace
}  // namespace calib
