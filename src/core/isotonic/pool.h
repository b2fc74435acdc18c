// Pooling adjacent violators: the isotonic regression of a weighted mean, in linear time.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/order/sort.h"

namespace calib {

struct Pooled {
  double total;
  double weight;
  std::size_t end;  // One past the block's last record.

  double mean() const { return total / weight; }
};

inline bool rises(double total, double weight, double next_total, double next_weight) {
  return total * next_weight < next_total * weight;
}

// Appends a block, and keeps the means strictly rising.
inline void push_block(std::vector<Pooled>& blocks, Pooled block) {
  while (!blocks.empty() &&
         !rises(blocks.back().total, blocks.back().weight, block.total, block.weight)) {
    block.total += blocks.back().total;
    block.weight += blocks.back().weight;
    blocks.pop_back();
  }
  blocks.push_back(block);
}

// Pools the blocks of consecutive parts, and empties those on the way.
inline std::vector<Pooled> join_blocks(const Executor& executor,
                                       std::vector<std::vector<Pooled>>& parts) {
  std::size_t count = 0;
  for (const auto& part : parts) count += part.size();
  std::vector<Pooled> blocks;
  reserve_large(blocks, count);
  for (auto& part : parts) {
    executor.poll();
    for (const Pooled& block : part) push_block(blocks, block);
    part = std::vector<Pooled>();
  }
  return blocks;
}

// On noisy data the stack's branch is a coin toss. Neighbours that do not rise always end in one
// block, so passes without branches first join them, which about halves their number each time.
class RunPooler {
 public:
  static constexpr std::size_t kChunk = 1024;

  // Pools `size` <= kChunk records, the first of which is number `offset`. `cut(i)` says whether
  // records i and i + 1 stay apart in the first pass.
  template <class Record, class Weight, class Cut>
  void pool(const Record* records, std::size_t offset, std::size_t size, Weight&& weight, Cut&& cut,
            std::vector<Pooled>& blocks) {
    const auto record = [&](std::size_t i) {
      const double w = weight(records[i]);
      return Pair{w * records[i].y, w};
    };
    std::size_t count = join(
        size, record, [](std::size_t i) { return i + 1; }, cut);
    for (std::size_t before = 2 * size; count > 8 && 4 * count < 3 * before;) {
      before = count;
      count = join(
          count, [&](std::size_t i) { return sums_[i]; }, [&](std::size_t i) { return ends_[i]; },
          [&](std::size_t i) {
            return rises(sums_[i][0], sums_[i][1], sums_[i + 1][0], sums_[i + 1][1]);
          });
    }
    for (std::size_t i = 0; i < count; ++i) {
      push_block(blocks, {sums_[i][0], sums_[i][1], offset + ends_[i]});
    }
  }

 private:
  using Mask = std::uint64_t __attribute__((vector_size(16)));

  template <class Item, class End, class Cut>
  std::size_t join(std::size_t size, Item&& item, End&& end, Cut&& cut) {
    static constexpr std::array<Mask, 2> kCarry = {Mask{~Key{0}, ~Key{0}}, Mask{0, 0}};
    Pair run = {0, 0};
    std::size_t count = 0;
    const std::size_t last = size - 1;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < last; ++i) {
      const auto apart = static_cast<std::size_t>(cut(i));
      run += item(i);
      ends_[count] = static_cast<std::uint32_t>(end(i));
      sums_[count] = run;
      count += apart;
      run = reinterpret_cast<Pair>(reinterpret_cast<Mask>(run) & kCarry[apart]);
    }
    ends_[count] = static_cast<std::uint32_t>(end(last));
    sums_[count] = run + item(last);
    return count + 1;
  }

  std::array<Pair, kChunk> sums_;
  std::array<std::uint32_t, kChunk> ends_;
};

// Pools the sorted records from `begin` to `end` onto `blocks`. Ties enter as one block, so equal
// predictions get equal fits.
template <class Record, class Weight>
void pool_records(const Executor& executor, const Record* records, std::size_t begin,
                  std::size_t end, bool ties, Weight&& weight, std::vector<Pooled>& blocks) {
  RunPooler pooler;
  for (std::size_t chunks = 1; begin < end; ++chunks) {
    if (chunks % 256 == 0) executor.poll();
    const Record* chunk = records + begin;
    std::size_t size = std::min(RunPooler::kChunk, end - begin);
    while (size > 0 && begin + size < end && chunk[size - 1].key == chunk[size].key) --size;
    if (size == 0) {
      size = end_of_tie(chunk, 0, end - begin);
      Sum total;
      Sum mass;
      for (std::size_t i = 0; i < size; ++i) {
        total.add(weight(chunk[i]) * chunk[i].y);
        mass.add(weight(chunk[i]));
      }
      push_block(blocks, {total.value(), mass.value(), begin + size});
    } else if (ties) {
      const auto differ = [=](std::size_t i) { return chunk[i].key != chunk[i + 1].key; };
      pooler.pool(chunk, begin, size, weight, differ, blocks);
    } else {
      const auto rise = [=](std::size_t i) { return chunk[i].y < chunk[i + 1].y; };
      pooler.pool(chunk, begin, size, weight, rise, blocks);
    }
    begin += size;
  }
}

struct OwnWeight {
  template <class Record>
  double operator()(const Record& record) const {
    return record.weight();
  }
};

}  // namespace calib
