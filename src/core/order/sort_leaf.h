// Sorting within the cache.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "core/base/numeric.h"
#include "core/order/batches.h"

namespace calib {

template <class Record>
std::pair<Key, Key> key_range(const Record* records, std::size_t size) {
  Key low = ~Key{0};
  Key high = 0;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) {
    low = std::min(low, records[i].key);
    high = std::max(high, records[i].key);
  }
  return {low, high};
}

template <class Record>
void insertion_sort(Record* records, std::size_t size) {
  for (std::size_t i = 1; i < size; ++i) {
    const Record record = records[i];
    std::size_t at = i;
    for (; at > 0 && records[at - 1].key > record.key; --at) records[at] = records[at - 1];
    records[at] = record;
  }
}

// Two counting passes order the records by the leading `2 * bits` bits of key - low.
template <class Record>
void radix_passes(Record* records, std::size_t size, Record* scratch, Key low, int shift,
                  int bits) {
  constexpr std::size_t kMaxDigits = 2048;
  const std::size_t digits = std::size_t{1} << bits;
  std::array<std::uint32_t, kMaxDigits> minor;
  std::array<std::uint32_t, kMaxDigits> major;
  std::fill_n(minor.begin(), digits, 0);
  std::fill_n(major.begin(), digits, 0);
  const auto prefix_at = [=](std::size_t i) { return (records[i].key - low) >> shift; };
  in_batches(size, prefix_at, [&](std::size_t, Key prefix) {
    ++minor[prefix & (digits - 1)];
    ++major[prefix >> bits];
  });
  std::uint32_t minor_start = 0;
  std::uint32_t major_start = 0;
  for (std::size_t d = 0; d < digits; ++d) {
    minor_start += std::exchange(minor[d], minor_start);
    major_start += std::exchange(major[d], major_start);
  }
  take_places(
      size, [=](std::size_t i) { return prefix_at(i) & (digits - 1); }, minor.data(),
      [=](std::size_t i, std::size_t place) { scratch[place] = records[i]; });
  take_places(
      size, [=](std::size_t i) { return (scratch[i].key - low) >> (shift + bits); }, major.data(),
      [=](std::size_t i, std::size_t place) { records[place] = scratch[i]; });
}

// Returns whether there may be ties. Unless all keys are equal, `scratch` holds `size` records.
//
// The radix passes use about six bits more than it takes to number the records, so few neighbours
// agree in all of them. Those that do are sorted by the next bits, which bounds the depth.
template <class Record>
bool sort_leaf(Record* records, std::size_t size, Record* scratch) {
  if (size <= 24) {
    insertion_sort(records, size);
    return true;
  }
  const auto [low, high] = key_range(records, size);
  if (low == high) return true;
  const int bits = std::min((bit_width(size) + 7) / 2, 11);
  const int shift = shift_for(high - low, 2 * bits);
  radix_passes(records, size, scratch, low, shift, bits);
  bool ties = false;
  for (std::size_t i = 1; i < size; ++i) {
    if (records[i - 1].key < records[i].key) continue;
    const Key prefix = (records[i].key - low) >> shift;
    std::size_t begin = i - 1;
    while (begin > 0 && (records[begin - 1].key - low) >> shift == prefix) --begin;
    while (i + 1 < size && (records[i + 1].key - low) >> shift == prefix) ++i;
    sort_leaf(records + begin, i + 1 - begin, scratch);
    for (std::size_t j = begin; j < i; ++j) ties = ties || records[j].key == records[j + 1].key;
  }
  return ties;
}

}  // namespace calib
