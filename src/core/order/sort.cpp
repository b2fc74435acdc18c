#include "core/order/sort.h"

#include "core/kernels/kernels.h"
#include "core/order/sort_leaf.h"

namespace calib {
namespace {

constexpr std::size_t kSingleLeaf = 16384;
constexpr std::size_t kLargestLeaf = 131072;
constexpr std::size_t kPollEvery = 65536;

// Maps keys in order to buckets of about equal size, by a piecewise linear estimate of their
// distribution function.
class BucketMap {
 public:
  template <class Record>
  explicit BucketMap(const Source<Record>& source)
      : bucket_bits_(std::min(bit_width(source.size >> 13), kMaxBucketBits)) {
    constexpr std::size_t kSample = std::size_t{1} << kSampleBits;
    constexpr std::size_t kRun = 4;
    std::vector<Key> sample(kSample);
    std::array<double, kRun> buffer;
    for (std::size_t i = 0; i < kSample; i += kRun) {
      const double* values = source.values(i * source.size / kSample, kRun, buffer.data());
      for (std::size_t j = 0; j < kRun; ++j) sample[i + j] = to_key(values[j]);
    }
    const auto [low, high] = std::minmax_element(sample.begin(), sample.end());
    low_ = *low;
    high_ = *high;
    stretch_ = 64 - std::max(bit_width(high_ - low_), 1);
    for (const Key key : sample) ++cells_[position(key) >> (64 - kCellBits)].count;
    std::uint32_t below = 0;
    for (Cell& cell : cells_) {
      cell.start = below << kFractionBits;
      below += cell.count;
    }
  }

  std::size_t buckets() const { return (std::size_t{1} << bucket_bits_) + 1; }

  // Writes the buckets of n <= kBlock values, and counts them.
  void assign(const double* x, std::size_t n, std::uint16_t* buckets, std::size_t* counts) const {
    std::array<std::uint32_t, kBlock> spots;
    kernels().spot(x, n, from_key(low_), from_key(high_), stretch_, spots.data());
    const int shift = kSampleBits + kFractionBits - bucket_bits_;
    const auto bucket_of = [&](std::size_t i) {
      const Cell cell = cells_[spots[i] >> (32 - kCellBits)];
      const std::uint32_t fraction = (spots[i] >> (32 - kCellBits - kFractionBits)) & 0xFFFFU;
      return (cell.start + fraction * cell.count) >> shift;
    };
    in_batches(n, bucket_of, [=](std::size_t i, std::uint32_t bucket) {
      buckets[i] = static_cast<std::uint16_t>(bucket);
      ++counts[bucket];
    });
  }

 private:
  static constexpr int kSampleBits = 13;
  static constexpr int kCellBits = 10;
  static constexpr int kFractionBits = 16;
  static constexpr int kMaxBucketBits = 12;
  struct Cell {
    std::uint32_t start;
    std::uint32_t count;
  };

  Key position(Key key) const { return (key - low_) << stretch_; }

  int bucket_bits_;
  int stretch_ = 0;
  Key low_ = 0;
  Key high_ = 0;
  std::array<Cell, std::size_t{1} << kCellBits> cells_ = {};
};

template <class Record>
void scatter_block(const Record* records, const std::uint16_t* buckets, std::size_t n,
                   std::size_t* places, Record* out, std::size_t last) {
  const auto bucket_of = [=](std::size_t i) { return buckets[i]; };
  take_places(n, bucket_of, places, [=](std::size_t i, std::size_t place) {
    out[place] = records[i];
    __builtin_prefetch(out + std::min(place + 128 / sizeof(Record), last), 1);
  });
}

// Returns the buckets' bounds. The scatter is stable, so the number of shares does not show in it.
template <class Record>
std::vector<std::size_t> scatter(const Executor& executor, const Source<Record>& source,
                                 Record* out) {
  const BucketMap map(source);
  const std::size_t shares = executor.threads();
  std::vector<std::vector<std::size_t>> next(shares, std::vector<std::size_t>(map.buckets()));
  const auto for_each_share = [&](auto&& read) {
    executor.run(shares, source.size, [&](std::size_t s, const Executor& inner) {
      const std::size_t begin = s * source.size / shares;
      const Slice share = {nullptr, begin, (s + 1) * source.size / shares - begin};
      for_each_block(inner, share,
                     [&](const Slice& block, std::size_t) { read(block, next[s].data()); });
    });
  };

  Buffer<std::uint16_t> buckets(source.size);
  for_each_share([&](const Slice& block, std::size_t* counts) {
    std::array<double, kBlock> buffer;
    map.assign(source.values(block.begin, block.size, buffer.data()), block.size,
               &buckets[block.begin], counts);
  });
  std::vector<std::size_t> bounds{0};
  for (std::size_t b = 0, start = 0; b < map.buckets(); ++b) {
    for (auto& share : next) start += std::exchange(share[b], start);
    if (start > bounds.back()) bounds.push_back(start);
  }
  const std::size_t last = source.size - 1;
  for_each_share([&](const Slice& block, std::size_t* places) {
    std::array<Record, kBlock> records;
    source.records(block.begin, block.size, records.data());
    scatter_block(records.data(), &buckets[block.begin], block.size, places, out, last);
  });
  return bounds;
}

// Splits a bucket in place, eight bits at a time, until each part is a leaf: small, or one tie.
template <class Record>
void split(const Executor& executor, Record* records, std::size_t begin, std::size_t end,
           std::vector<std::size_t>& ends) {
  const auto [low, high] = key_range(records + begin, end - begin > kLargestLeaf ? end - begin : 0);
  if (low >= high) {
    ends.push_back(end);
    return;
  }
  executor.poll();
  const auto digit = [low = low, shift = shift_for(high - low, 8)](const Record& record) {
    return (record.key - low) >> shift;
  };
  std::array<std::size_t, 257> starts = {begin};
  for (std::size_t i = begin; i < end; ++i) ++starts[digit(records[i]) + 1];
  for (std::size_t d = 1; d < starts.size(); ++d) starts[d] += starts[d - 1];
  std::array<std::size_t, 257> next = starts;
  std::size_t moves = 0;
  for (std::size_t d = 0; d + 1 < starts.size(); ++d) {
    while (next[d] < starts[d + 1]) {
      if (++moves % kPollEvery == 0) executor.poll();
      Record& record = records[next[d]];
      std::swap(record, records[next[digit(record)]++]);
    }
    if (starts[d] < starts[d + 1]) split(executor, records, starts[d], starts[d + 1], ends);
  }
}

}  // namespace

template <class Record>
Leaves<Record>::Leaves(const Executor& executor, const Source<Record>& source)
    : records_(source.size), bounds_{0} {
  if (source.size <= kSingleLeaf) {
    for (std::size_t begin = 0; begin < source.size; begin += kBlock) {
      source.records(begin, std::min(kBlock, source.size - begin), records() + begin);
    }
    if (source.size > 0) bounds_.push_back(source.size);
    return;
  }
  const std::vector<std::size_t> buckets = scatter(executor, source, records());
  std::vector<std::vector<std::size_t>> ends(buckets.size() - 1);
  std::size_t work = 0;
  for (std::size_t b = 0; b < ends.size(); ++b) work = std::max(work, buckets[b + 1] - buckets[b]);
  executor.run(ends.size(), work, [&](std::size_t b, const Executor& inner) {
    split(inner, records(), buckets[b], buckets[b + 1], ends[b]);
  });
  for (const auto& part : ends) bounds_.insert(bounds_.end(), part.begin(), part.end());
}

template <class Record>
void Leaves<Record>::sort(const Executor& executor, const Visit& visit) {
  const std::size_t tasks = std::min(count(), 16 * executor.threads());
  executor.run(tasks, 4 * size(), [&](std::size_t task, const Executor& inner) {
    Buffer<Record> scratch;
    for (std::size_t leaf = task * count() / tasks; leaf < (task + 1) * count() / tasks; ++leaf) {
      inner.poll();
      const std::size_t size = bounds_[leaf + 1] - bounds_[leaf];
      Record* first = records() + bounds_[leaf];
      if (size <= kLargestLeaf && size > scratch.size()) scratch = Buffer<Record>(size + size / 4);
      const bool ties = size > kLargestLeaf || sort_leaf(first, size, scratch.data());
      if (visit) visit({leaf, bounds_[leaf], first, size, ties}, inner);
    }
  });
}

template class Leaves<Plain>;
template class Leaves<Weighted>;
template class Leaves<Placed>;

}  // namespace calib
