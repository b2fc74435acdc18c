// Choosing a threshold that about halves the observations between two bounds.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "core/base/numeric.h"

namespace calib {

inline double median_of(double* values, std::size_t count) {
  std::nth_element(values, values + count / 2, values + count);
  return values[count / 2];
}

// Samples are cheap but can be fooled; from this depth on, medians are exact.
inline int exact_depth(std::size_t size) { return 2 * bit_width(size) + 8; }

// An observation strictly between `low` and `high`, or NaN if there is none.
template <class Record>
double choose_pivot(const Record* records, std::size_t size, double low, double high, bool exact) {
  constexpr std::size_t kWanted = 15;
  constexpr std::size_t kChunk = 256;
  std::array<double, kChunk + kWanted> found;
  std::size_t count = 0;
  const auto consider = [&](double y) {
    found[count] = y;
    count += static_cast<std::size_t>(y > low) & static_cast<std::size_t>(y < high);
  };
  if (exact) {
    std::vector<double> all;
    for (std::size_t i = 0; i < size; ++i) {
      if (records[i].y > low && records[i].y < high) all.push_back(records[i].y);
    }
    return all.empty() ? kNaN : median_of(all.data(), all.size());
  }
  const std::size_t stride = size / 32 + 1;
  for (std::size_t i = stride / 2; i < size; i += stride) consider(records[i].y);
  if (count >= 3 || stride == 1) return count == 0 ? kNaN : median_of(found.data(), count);
  // Candidates are rare: read chunks outwards from the middle until there are enough.
  count = 0;
  const std::size_t chunks = (size + kChunk - 1) / kChunk;
  for (std::size_t step = 0; step < chunks && count < kWanted; ++step) {
    const std::size_t chunk = step % 2 == 0 ? chunks / 2 + step / 2 : chunks / 2 - (step + 1) / 2;
    const std::size_t end = std::min(size, (chunk + 1) * kChunk);
    for (std::size_t i = chunk * kChunk; i < end; ++i) consider(records[i].y);
  }
  return count == 0 ? kNaN : median_of(found.data(), count);
}

}  // namespace calib
