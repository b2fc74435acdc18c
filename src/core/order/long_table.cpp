#include "core/order/long_table.h"

#include <utility>

namespace calib {
namespace {

// Open addressing over the first row of each combination, in a table that grows with their number.
class Combinations {
 public:
  explicit Combinations(const std::vector<Field>& fields) : fields_(fields) {}

  bool same(std::size_t row, std::size_t other) const {
    return std::all_of(fields_.begin(), fields_.end(),
                       [&](const Field& field) { return field[row] == field[other]; });
  }

  int number(std::size_t row) {
    const std::uint32_t hash = hash_of(row);
    std::size_t at = home(hash);
    for (; slots_[at].number != 0; at = next(at)) {
      const Slot& slot = slots_[at];
      if (slot.hash == hash && same(row, firsts_[slot.number - 1] - 1)) return slot.number;
    }
    firsts_.push_back(static_cast<int>(row + 1));
    const auto count = static_cast<int>(firsts_.size());
    slots_[at] = {hash, count};
    if (2 * firsts_.size() > slots_.size()) grow();
    return count;
  }

  std::vector<int> take_firsts() { return std::move(firsts_); }

 private:
  struct Slot {
    std::uint32_t hash;
    int number;
  };

  std::uint32_t hash_of(std::size_t row) const {
    constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
    std::uint64_t hash = 0;
    for (const Field& field : fields_) {
      hash = (hash ^ field[row]) * kGolden;
      // Round doubles differ in their high bits alone, which a product never carries down.
      hash ^= hash >> 32;
    }
    return static_cast<std::uint32_t>((hash * kGolden) >> 32);
  }

  std::size_t home(std::uint32_t hash) const { return hash & (slots_.size() - 1); }
  std::size_t next(std::size_t at) const { return (at + 1) & (slots_.size() - 1); }

  void grow() {
    for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (old.number == 0) continue;
      std::size_t at = home(old.hash);
      while (slots_[at].number != 0) at = next(at);
      slots_[at] = old;
    }
  }

  const std::vector<Field>& fields_;
  std::vector<Slot> slots_ = std::vector<Slot>(1024);
  std::vector<int> firsts_;
};

// Calls visit(position, row) for each position of the slice, and yields to interrupts.
template <class Visit>
void for_each_row(const Executor& executor, const Slice& slice, Visit&& visit) {
  for_each_block(executor, slice, [&](const Slice block, std::size_t offset) {
    for (std::size_t i = 0; i < block.size; ++i) visit(offset + i, block.row(i));
  });
}

struct Tally {
  std::size_t rows = 0;
  std::size_t forecasts = 0;
  std::size_t width = 0;
  std::size_t repeats = 0;
};

}  // namespace

std::vector<int> number_combinations(const Executor& executor, const std::vector<Field>& fields,
                                     std::size_t size, int* ids) {
  Combinations seen(fields);
  for_each_row(executor, {nullptr, 0, size}, [&](std::size_t, std::size_t row) {
    ids[row] = row > 0 && seen.same(row, row - 1) ? ids[row - 1] : seen.number(row);
  });
  return seen.take_firsts();
}

std::size_t first_dissent(const Executor& executor, const Field& field, std::size_t size,
                          const int* ids, const int* leaders) {
  std::size_t first = 0;
  for_each_block(executor, {nullptr, 0, size}, [&](const Slice block, std::size_t) {
    for (std::size_t row = block.begin; first == 0 && row < block.begin + block.size; ++row) {
      if (field[row] != field[leaders[ids[row] - 1] - 1]) first = row + 1;
    }
  });
  return first;
}

Table survey_forecasts(const Executor& executor, const Slice& sorted, const LongIds& ids) {
  std::vector<Tally> tallies;
  std::size_t last = 0;
  std::size_t width = 0;
  for_each_row(executor, sorted, [&](std::size_t position, std::size_t row) {
    const bool new_model = position == 0 || ids.model[row] != ids.model[last];
    if (new_model) tallies.emplace_back();
    Tally& tally = tallies.back();
    if (new_model || ids.unit[row] != ids.unit[last]) {
      ++tally.forecasts;
      width = 0;
    } else if (tally.repeats == 0 && (ids.part == nullptr || ids.part[row] == ids.part[last])) {
      tally.repeats = row + 1;
    }
    ++tally.rows;
    tally.width = std::max(tally.width, ++width);
    last = row;
  });
  Table table({"rows", "forecasts", "width", "repeats"});
  for (const Tally& tally : tallies) {
    table.add(tally.rows, tally.forecasts, tally.width, tally.repeats);
  }
  return table;
}

void lay_out_forecasts(const Executor& executor, const Slice& sorted, const int* unit,
                       std::size_t units, std::size_t width, int* rows) {
  std::fill_n(rows, units * width, kMissingInt);
  std::size_t column = 0;
  for_each_row(executor, sorted, [&](std::size_t, std::size_t row) {
    rows[column * units + static_cast<std::size_t>(unit[row] - 1)] = static_cast<int>(row + 1);
    if (++column == width) column = 0;
  });
}

}  // namespace calib
