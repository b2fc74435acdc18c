#include "core/order/groups.h"

#include <cstring>
#include <numeric>
#include <utility>

#include "core/base/buffer.h"
#include "core/order/scan.h"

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

// One stable pass over the rows `from`, or over all in their own order if that is null.
void order_by(const Executor& executor, const Column& ids, std::size_t size, const int* from,
              int* to) {
  const int* id = ids.integer;
  std::vector<int> places(static_cast<std::size_t>(extent_of(executor, ids, size).max) + 1);
  for_each_position(executor, size, [&](std::size_t i) { ++places[id[i]]; });
  std::partial_sum(places.begin(), places.end(), places.begin());
  for_each_position(executor, size, [&](std::size_t i) {
    const int row = from != nullptr ? from[i] : static_cast<int>(i + 1);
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
    return std::isnan(value) ? missing : static_cast<std::size_t>(value - range.min);
  };
  std::vector<int> numbers(missing + 1);
  bool whole = true;
  for_each_position(executor, size, [&](std::size_t i) {
    const double value = x[i];
    whole = whole && (x.real == nullptr || std::isnan(value) || value == std::floor(value));
    numbers[slot(value)] = 1;
  });
  if (!whole) return false;
  std::partial_sum(numbers.begin(), numbers.end(), numbers.begin());
  for_each_block_in_threads(executor, {nullptr, 0, size}, [&](const Slice block) {
    for (std::size_t i = block.begin; i < block.begin + block.size; ++i) {
      ids[i] = numbers[slot(x[i])];
    }
  });
  return true;
}

void order_by_ids(const Executor& executor, const std::vector<Column>& ids, std::size_t size,
                  int* order) {
  Buffer<int> spare(size);
  const int* from = nullptr;
  // The last ids go first, and the passes take turns so that the final one writes to `order`.
  for (std::size_t k = ids.size(); k-- > 0;) {
    int* to = k % 2 == 0 ? order : spare.data();
    order_by(executor, ids[k], size, from, to);
    from = to;
  }
}

}  // namespace calib
