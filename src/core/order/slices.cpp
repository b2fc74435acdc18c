#include "core/order/slices.h"

#include "core/kernels/kernels.h"
#include "core/order/sort.h"

namespace calib {
namespace {

// Calls visit(value, weight) for each value other than NaN. The records' y is their weight.
template <class Visit>
void for_each_value(const Executor& executor, const Plain* records, std::size_t size,
                    Visit&& visit) {
  Sum weight;
  for (std::size_t i = 0; i < size; ++i) {
    if (i % (128 * kBlock) == 128 * kBlock - 1) executor.poll();
    weight.add(records[i].y);
    if (i + 1 < size && records[i + 1].key == records[i].key) continue;
    const double value = from_key(records[i].key);
    if (!std::isnan(value)) visit(value, weight.value());
    weight = Sum();
  }
}

Source<Plain> weight_source(const Slice& slice, const Column& x, const Column& w) {
  if (w.present()) return row_source<Plain>(slice, x, w, {});
  Source<Plain> source = row_source<Plain>(slice, x, x, {});
  source.records = [read = source.records](std::size_t begin, std::size_t count, Plain* out) {
    read(begin, count, out);
    for (std::size_t i = 0; i < count; ++i) out[i].y = 1;
  };
  return source;
}

}  // namespace

Table weight_slices(const Executor& executor, const Rows& rows, const Column& x,
                    std::size_t count) {
  const auto cut = [&](std::size_t g, const Executor& inner, Table& table) {
    Leaves<Plain> leaves(inner, weight_source(rows.group(g), x, rows.w));
    leaves.sort(inner);
    Sum total;
    for_each_value(inner, leaves.records(), leaves.size(), [&](double, double w) { total.add(w); });
    // The margin keeps rounding from moving a middle that lies on a cut.
    const double per_weight = static_cast<double>(count) * (1 - 1e-12) / total.value();
    Sum below;
    double part = 0;
    double low = kNaN;
    double high = kNaN;
    for_each_value(inner, leaves.records(), leaves.size(), [&](double value, double weight) {
      const double own = std::max(std::ceil((below.value() + weight / 2) * per_weight), 1.0);
      below.add(weight);
      if (own > part) {
        if (part > 0) table.add(g + 1, low, high);
        part = own;
        low = value;
      }
      high = value;
    });
    if (part > 0) table.add(g + 1, low, high);
  };
  return tabulate_groups(executor, rows, 10, Table({"group", "low", "high"}), cut);
}

void number_slices(const Executor& executor, const Rows& rows, const Column& x,
                   const std::vector<std::vector<double>>& edges, double* out) {
  for_each_group(executor, rows, 4, [&](std::size_t g, const Executor& inner) {
    const std::vector<double>& own = edges[g];
    for_each_block_in_threads(inner, rows.group(g), [&](const Slice& block) {
      std::array<double, kBlock> buffer;
      std::array<int, kBlock> found;
      kernels().locate(own.data(), own.size(), x.read(block, buffer.data()), block.size,
                       found.data());
      for (std::size_t i = 0; i < block.size; ++i) out[block.row(i)] = found[i] + 1;
    });
  });
}

void divide_rows(const Executor& executor, const Rows& rows, const Column& x, const Column& by,
                 double* out) {
  for_each_block_in_threads(executor, rows.all(), [&](const Slice& block) {
    for (std::size_t i = 0; i < block.size; ++i) {
      const std::size_t row = block.row(i);
      out[row] = x[row] / by[row];
    }
  });
}

}  // namespace calib
