// The bin of each row, worked out as the row is read.
#pragma once

#include <array>
#include <vector>

#include "core/kernels/kernels.h"

namespace calib {

// Bins count from 0, and the last holds the missing values. Without a column, all rows are in bin
// 0.
struct Binning {
  Column x;
  std::vector<double> edges;  // For numbers: right-closed inner edges, ascending.
  std::vector<int> lookup;    // For codes that count from 1: the bin of each.
  std::size_t bins = 1;

  void read(const Slice& block, int* out) const {
    const int missing = static_cast<int>(bins) - 1;
    if (!x.present()) {
      std::fill_n(out, block.size, 0);
    } else if (!lookup.empty()) {
      look_up(block, out);
    } else {
      std::array<double, kBlock> buffer;
      const double* values = x.read(block, buffer.data());
      kernels().locate(edges.data(), edges.size(), values, block.size, out);
      for (std::size_t i = 0; i < block.size; ++i) {
        if (std::isnan(values[i])) out[i] = missing;
      }
    }
  }

 private:
  void look_up(const Slice block, int* out) const {
    const int* bin_of = lookup.data();
    const std::size_t count = lookup.size();
    const int missing = static_cast<int>(bins) - 1;
    const int* codes = x.integer + block.begin;
    if (block.index != nullptr) {
      for (std::size_t i = 0; i < block.size; ++i) out[i] = x.integer[block.row(i)];
      codes = out;
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < block.size; ++i) {
      const std::size_t code = static_cast<unsigned>(codes[i]) - 1U;
      out[i] = code < count ? bin_of[code] : missing;
    }
  }
};

}  // namespace calib
