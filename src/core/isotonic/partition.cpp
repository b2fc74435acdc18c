#include "core/isotonic/partition.h"

#include "core/order/pivot.h"

namespace calib {
namespace {

// Records whose fits are known to lie in (low, high].
struct Segment {
  std::size_t begin;
  std::size_t end;
  double low;
  double high;
  int depth;
};

template <class Record, bool kQuantile>
class Partitioner {
 public:
  Partitioner(const Record* records, std::size_t size, double level)
      : records_(records),
        exact_depth_(exact_depth(size)),
        sides_{kQuantile ? -level : level, 1 - level} {}

  // Appends the segment's parts, or returns false if it needs no more splitting.
  bool divide(const Executor& executor, const Segment& segment, std::vector<Segment>& parts) const {
    const Record* first = records_ + segment.begin;
    const std::size_t size = segment.end - segment.begin;
    const double pivot =
        choose_pivot(first, size, segment.low, segment.high, segment.depth >= exact_depth_);
    if (std::isnan(pivot)) return false;
    const std::size_t cut = segment.begin + best_prefix(executor, first, size, pivot);
    const int depth = segment.depth + 1;
    if (cut > segment.begin) parts.push_back({segment.begin, cut, segment.low, pivot, depth});
    if (cut < segment.end) parts.push_back({cut, segment.end, pivot, segment.high, depth});
    return true;
  }

  std::vector<Pooled> solve(const Executor& executor, const Segment& whole) const {
    std::vector<Pooled> blocks;
    std::vector<Segment> pending{whole};
    std::vector<Segment> parts;
    for (std::size_t work = 0; !pending.empty();) {
      const Segment segment = pending.back();
      pending.pop_back();
      work += segment.end - segment.begin;
      if (work > 100000) {
        executor.poll();
        work = 0;
      }
      parts.clear();
      if (divide(executor, segment, parts)) {
        pending.insert(pending.end(), parts.rbegin(), parts.rend());
      } else if (kQuantile) {
        blocks.push_back({segment.high, 1, segment.end});
      } else {
        const auto weight = [&](const Record& record) {
          return record.weight() * sides_[static_cast<std::size_t>(record.y <= segment.low)];
        };
        pool_records(executor, records_, segment.begin, segment.end, true, weight, blocks);
      }
    }
    return blocks;
  }

 private:
  static constexpr std::size_t kChunk = 128;

  // The sum restarts at each new maximum, and adds up chunk by chunk in between, so that neither a
  // long prefix nor a heavy row can swamp the terms that decide.
  std::size_t best_prefix(const Executor& executor, const Record* records, std::size_t size,
                          double pivot) const {
    static constexpr std::array<double, 2> kCaps = {0, kInf};
    std::array<double, kChunk> terms;
    Sum since_best;
    std::size_t best = 0;
    for (std::size_t begin = 0; begin < size; begin += kChunk) {
      if (begin % (1024 * kChunk) == 1023 * kChunk) executor.poll();
      const Record* chunk = records + begin;
      const std::size_t count = std::min(kChunk, size - begin);
      double sum = 0;
      double mass = 0;
      for (std::size_t i = 0; i < count; ++i) {
        const double side = sides_[static_cast<std::size_t>(chunk[i].y <= pivot)];
        terms[i] = chunk[i].weight() * (kQuantile ? side : side * (pivot - chunk[i].y));
        sum += terms[i];
        mass += std::abs(terms[i]);
      }
      double running = since_best.value();
      since_best.add(sum);
      if (running + 0.500001 * mass + 0.5 * sum < 0) continue;
      std::size_t found = 0;
      const auto step = [&](std::size_t i, bool tied) {
        const double cap = kCaps[static_cast<std::size_t>(tied)];
        running += terms[i];
        found = std::max(found, (i + 1) * static_cast<std::size_t>(running >= cap));
        running = std::min(running, cap);
      };
      for (std::size_t i = 0; i + 1 < count; ++i) step(i, chunk[i].key == chunk[i + 1].key);
      step(count - 1, begin + count < size && chunk[count - 1].key == chunk[count].key);
      if (found > 0) {
        best = begin + found;
        since_best = Sum();
        since_best.add(running);
      }
    }
    return best;
  }

  const Record* records_;
  int exact_depth_;
  std::array<double, 2> sides_;  // The factor of V for y above, and for y not above, the threshold.
};

template <class Record, bool kQuantile>
std::vector<Pooled> fit(const Executor& executor, const Record* records, std::size_t size,
                        double level) {
  const Partitioner<Record, kQuantile> partitioner(records, size, level);
  // The largest observation is a candidate like any other, so no fit stays above it.
  std::vector<Segment> segments{{0, size, -kInf, kInf, 0}};
  // Large segments are split level by level, until there are enough to keep the threads busy.
  for (int round = 0; round < 8 && size > 50000; ++round) {
    std::vector<std::vector<Segment>> parts(segments.size());
    executor.run(segments.size(), size, [&](std::size_t s, const Executor& inner) {
      const bool large = segments[s].end - segments[s].begin > size / 16;
      if (!large || !partitioner.divide(inner, segments[s], parts[s])) parts[s] = {segments[s]};
    });
    segments.clear();
    for (const auto& part : parts) segments.insert(segments.end(), part.begin(), part.end());
  }
  std::vector<std::vector<Pooled>> solved(segments.size());
  executor.run(segments.size(), 20 * size, [&](std::size_t s, const Executor& inner) {
    solved[s] = partitioner.solve(inner, segments[s]);
  });
  return join_blocks(executor, solved);
}

}  // namespace

template <class Record>
std::vector<Pooled> partition_fit(const Executor& executor, const Record* records, std::size_t size,
                                  const Target& target) {
  if (target.is_quantile())
    return fit<Record, true>(executor, records, size, target.lenient_level());
  return fit<Record, false>(executor, records, size, target.level);
}

template std::vector<Pooled> partition_fit(const Executor&, const Plain*, std::size_t,
                                           const Target&);
template std::vector<Pooled> partition_fit(const Executor&, const Weighted*, std::size_t,
                                           const Target&);

}  // namespace calib
