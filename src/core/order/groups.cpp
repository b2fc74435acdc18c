#include "core/order/groups.h"

#include <cstring>
#include <numeric>
#include <utility>

#include "core/base/buffer.h"
#include "core/order/batches.h"
#include "core/order/scan.h"
#include "core/order/sort.h"

namespace calib {
namespace {

// Calls visit(i) for each position, and yields to interrupts.
template <class Visit>
void for_each_position(const Executor& executor, std::size_t size, Visit&& visit) {
  for_each_block(executor, {nullptr, 0, size}, [&](const Slice block, std::size_t) {
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) visit(i);
  });
}

Extent extent_of(const Executor& executor, const Column& x, std::size_t size) {
  Rows rows;
  rows.offsets = {0, size};
  return extent(executor, rows, x);
}

std::vector<int> zeros(std::size_t size) {
  std::vector<int> values;
  reserve_large(values, size);
  values.resize(size);
  return values;
}

// One stable pass over the rows `from`, or over all in their own order if that is null.
void order_by(const Executor& executor, const Column& ids, std::size_t size, const int* from,
              int* to) {
  const int* id = ids.integer;
  std::vector<int> places = zeros(static_cast<std::size_t>(extent_of(executor, ids, size).max) + 1);
  for_each_block(executor, {nullptr, 0, size}, [&](const Slice& block, std::size_t) {
    in_batches(
        block.size, [own = id + block.begin](std::size_t i) { return own[i]; },
        [counts = places.data()](std::size_t, int value) { ++counts[value]; });
  });
  std::partial_sum(places.begin(), places.end(), places.begin());
  const auto row_at = [&](std::size_t i) {
    return from != nullptr ? from[i] : static_cast<int>(i + 1);
  };
  // With many ids, each row misses the cache twice: for its id's place, and then at that place.
  constexpr std::size_t kAhead = 16;
  const std::size_t prefetched = places.size() > 4096 ? size : 0;
  for_each_position(executor, size, [&](std::size_t i) {
    if (i + 2 * kAhead < prefetched) {
      __builtin_prefetch(&places[id[row_at(i + 2 * kAhead) - 1] - 1]);
      __builtin_prefetch(to + places[id[row_at(i + kAhead) - 1] - 1], 1);
    }
    const int row = row_at(i);
    to[places[id[row - 1] - 1]++] = row;
  });
}

// Open addressing in a table that grows with the distinct keys, so that few stay in the cache.
class Numbering {
 public:
  int number(std::uintptr_t key) {
    Slot& slot = find(key);
    if (slot.number != 0) return slot.number;
    slot = {key, ++count_};
    if (2 * static_cast<std::size_t>(count_) > slots_.size()) {
      --shift_;
      for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (old.number != 0) find(old.key) = old;
      }
    }
    return count_;
  }

 private:
  struct Slot {
    std::uintptr_t key;
    int number;
  };

  Slot& find(std::uintptr_t key) {
    std::size_t at = (key * std::uint64_t{0x9E3779B97F4A7C15}) >> shift_;
    while (slots_[at].number != 0 && slots_[at].key != key) at = (at + 1) & (slots_.size() - 1);
    return slots_[at];
  }

  int shift_ = 64 - 10;
  std::vector<Slot> slots_ = std::vector<Slot>(1024);
  int count_ = 0;
};

}  // namespace

std::vector<double> number_addresses(const Executor& executor, const void* addresses,
                                     std::size_t size, int* ids) {
  Numbering numbering;
  std::vector<double> firsts;
  for_each_position(executor, size, [&](std::size_t i) {
    std::uintptr_t key = 0;
    std::memcpy(&key, static_cast<const char*>(addresses) + i * sizeof key, sizeof key);
    ids[i] = numbering.number(key);
    if (static_cast<std::size_t>(ids[i]) > firsts.size())
      firsts.push_back(static_cast<double>(i + 1));
  });
  return firsts;
}

bool number_values(const Executor& executor, const Column& x, std::size_t size, int* ids) {
  const Extent range = extent_of(executor, x, size);
  const double width = range.max - range.min;
  if (std::isnan(width) || width < 0 || width > 2 * static_cast<double>(size) + 1000) return false;
  const std::size_t missing = static_cast<std::size_t>(width) + 1;
  const auto slot = [&](double value) {
    return std::isnan(value) ? static_cast<std::ptrdiff_t>(missing)
                             : static_cast<std::ptrdiff_t>(value - range.min);
  };
  std::vector<int> numbers = zeros(missing + 1);
  bool whole = true;
  for_each_block(executor, {nullptr, 0, size}, [&](const Slice& block, std::size_t) {
    std::array<double, kBlock> buffer;
    const double* values = x.read(block, buffer.data());
    for (std::size_t i = 0; whole && x.real != nullptr && i < block.size; ++i) {
      whole = std::isnan(values[i]) || values[i] == std::floor(values[i]);
    }
    for (std::size_t i = 0; whole && i < block.size; ++i) numbers[slot(values[i])] = 1;
  });
  if (!whole) return false;
  std::partial_sum(numbers.begin(), numbers.end(), numbers.begin());
  for_each_block_in_threads(executor, {nullptr, 0, size}, [&](const Slice block) {
    std::array<double, kBlock> buffer;
    const double* values = x.read(block, buffer.data());
    for (std::size_t i = 0; i < block.size; ++i) ids[block.begin + i] = numbers[slot(values[i])];
  });
  return true;
}

void rank_values(const Executor& executor, const Column& x, std::size_t size, int* ids) {
  const auto values = [&](std::size_t begin, std::size_t count, double* buffer) {
    const double* given = x.read({nullptr, begin, count}, buffer);
    for (std::size_t i = 0; i < count; ++i) buffer[i] = std::isnan(given[i]) ? kInf : given[i];
    return buffer;
  };
  const auto records = [&](std::size_t begin, std::size_t count, Plain* out) {
    for (std::size_t i = 0; i < count; ++i) {
      const double value = x[begin + i];
      out[i] = {std::isnan(value) ? to_key(kInf) + 1 : to_key(value),
                static_cast<double>(begin + i)};
    }
  };
  Leaves<Plain> leaves(executor, {size, values, records});
  leaves.sort(executor);
  const Plain* sorted = leaves.records();
  int id = 0;
  for_each_position(executor, size, [&](std::size_t i) {
    id += static_cast<int>(i == 0 || sorted[i].key != sorted[i - 1].key);
    ids[static_cast<std::size_t>(sorted[i].y)] = id;
  });
}

void order_by_ids(const Executor& executor, const std::vector<Column>& ids, std::size_t size,
                  int* order) {
  Buffer<int> spare(ids.size() > 1 ? size : 0);
  const int* from = nullptr;
  // The last ids go first, and the passes take turns so that the final one writes to `order`.
  for (std::size_t k = ids.size(); k-- > 0;) {
    int* to = k % 2 == 0 ? order : spare.data();
    order_by(executor, ids[k], size, from, to);
    from = to;
  }
}

std::vector<int> run_starts(const Executor& executor, const std::vector<Column>& ids,
                            const Slice& order) {
  std::vector<int> starts;
  for_each_block(executor, order, [&](const Slice& block, std::size_t offset) {
    std::array<bool, kBlock> changes = {offset == 0};
    for (const Column& column : ids) {
      int last = column.integer[order.row(offset == 0 ? 0 : offset - 1)];
      for (std::size_t i = 0; i < block.size; ++i) {
        const int id = column.integer[block.row(i)];
        changes[i] |= std::exchange(last, id) != id;
      }
    }
    for (std::size_t i = 0; i < block.size; ++i) {
      if (changes[i]) starts.push_back(static_cast<int>(offset + i + 1));
    }
  });
  return starts;
}

void look_up(const Executor& executor, const int* codes, std::size_t size, const int* table,
             std::size_t length, int* out) {
  for_each_block_in_threads(executor, {nullptr, 0, size}, [&](const Slice block) {
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
      const std::size_t at = static_cast<unsigned>(codes[i]) - 1U;
      out[i] = at < length ? table[at] : kMissingInt;
    }
  });
}

Rows in_storage_order(const Executor& executor, const Rows& group, std::vector<int>& index) {
  Rows rows = group;
  rows.dependence = {};
  const Slice all = group.all();
  if (all.index == nullptr || group.groups() != 1) return rows;
  const int* first = all.index + all.begin;
  if (std::is_sorted(first, first + all.size)) return rows;
  const auto last = static_cast<std::size_t>(extent_of(executor, {nullptr, first}, all.size).max);
  rows.index = nullptr;
  rows.offsets = {0, all.size};
  if (last == all.size) return rows;
  std::vector<bool> kept(last + 1);
  for_each_position(executor, all.size, [&](std::size_t i) { kept[first[i]] = true; });
  reserve_large(index, all.size);
  for_each_position(executor, kept.size(), [&](std::size_t row) {
    if (kept[row]) index.push_back(static_cast<int>(row));
  });
  rows.index = index.data();
  return rows;
}

}  // namespace calib
