#include "core/base/rows.h"

#include "core/kernels/kernels.h"

namespace calib {

const double* Column::read(const Slice& slice, double* buffer) const {
  if (!present()) return nullptr;
  if (scale != 1) {
    for (std::size_t i = 0; i < slice.size; ++i) buffer[i] = (*this)[slice.row(i)];
    return buffer;
  }
  if (slice.index == nullptr) {
    if (real != nullptr) return real + slice.begin;
    kernels().widen(integer + slice.begin, slice.size, buffer);
    return buffer;
  }
  const int* rows = slice.index + slice.begin;
  if (real != nullptr) {
    for (std::size_t i = 0; i < slice.size; ++i) buffer[i] = real[rows[i] - 1];
  } else {
    for (std::size_t i = 0; i < slice.size; ++i) buffer[i] = widen(integer[rows[i] - 1]);
  }
  return buffer;
}

std::vector<Piece> cut_pieces(const Rows& rows, std::size_t least) {
  const std::size_t blocks = std::max({least, 64 * kBlock, rows.size() / 64}) / kBlock;
  const std::size_t share = blocks * kBlock;
  std::vector<Piece> pieces;
  for (std::size_t g = 0; g < rows.groups(); ++g) {
    const Slice group = rows.group(g);
    std::size_t offset = 0;
    do {
      pieces.push_back({g, group.part(offset, share)});
      offset += share;
    } while (offset < group.size);
  }
  return pieces;
}

void for_each_group(const Executor& executor, const Rows& rows, std::size_t cost,
                    const Executor::Task& task) {
  constexpr std::size_t kLarge = 200000;
  std::vector<std::size_t> small;
  std::size_t work = 0;
  for (std::size_t g = 0; g < rows.groups(); ++g) {
    const std::size_t size = rows.group(g).size;
    if (size >= kLarge) {
      task(g, executor);
    } else {
      small.push_back(g);
      work += size * cost;
    }
  }
  executor.run(small.size(), work,
               [&](std::size_t i, const Executor& inner) { task(small[i], inner); });
}

}  // namespace calib
