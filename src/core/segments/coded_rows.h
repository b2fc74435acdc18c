// Rows as the bins of their features, and rules as sets of bins.
#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <vector>

#include "core/base/buffer.h"
#include "core/order/binning.h"

namespace calib {

using Code = std::uint8_t;
constexpr std::size_t kMostBins = 256;

struct Feature {
  Binning binning;  // At most kMostBins bins.
  // Ordered bins are cut between neighbours, and each cut has a cost. Other bins are combined at
  // will, except for the last but one, which pools rare levels and enters no rule.
  bool ordered = true;
  std::vector<double> costs;
};

// The codes of a row lie side by side.
class CodedRows {
 public:
  CodedRows(std::size_t size, std::size_t width) : codes_(size * width), width_(width) {}
  Code* operator[](std::size_t i) { return codes_.data() + i * width_; }
  const Code* operator[](std::size_t i) const { return codes_.data() + i * width_; }
  std::size_t width() const { return width_; }

 private:
  Buffer<Code> codes_;
  std::size_t width_;
};

struct Condition {
  std::size_t feature;
  std::bitset<kMostBins> bins;
  double cost;

  bool operator==(const Condition& other) const {
    return feature == other.feature && bins == other.bins;
  }
};

using Rule = std::vector<Condition>;

inline bool meets(const Code* row, const Rule& rule) {
  unsigned met = 1;
  for (const Condition& each : rule) met &= static_cast<unsigned>(each.bins[row[each.feature]]);
  return met != 0;
}

// Calls visit(i) for each i below `size`, in threads.
template <class Visit>
void for_each_position(const Executor& executor, std::size_t size, Visit&& visit) {
  for_each_block_in_threads(executor, Slice{nullptr, 0, size}, [&](const Slice& block) {
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) visit(i);
  });
}

// The same in order.
template <class Visit>
void in_turn(const Executor& executor, std::size_t size, Visit&& visit) {
  for (std::size_t i = 0; i < size; ++i) {
    if (i % 65536 == 65535) executor.poll();
    visit(i);
  }
}

}  // namespace calib
