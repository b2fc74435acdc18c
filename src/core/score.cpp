#include "score.h"

#include <array>

#include "kernels.h"
#include "score_edges.h"
#include "score_further.h"

namespace calib {

double evaluate(const Score& score, const double* y, const double* z, std::size_t n, double* out) {
  const double total = kernels().score(score, y, z, n, out);
  if (std::isfinite(total)) return total;
  for (std::size_t i = 0; i < n; ++i) {
    if (!std::isfinite(out[i])) out[i] = score_at_edge(score, y[i], z[i], out[i]);
  }
  return kernels().sums(out, nullptr, n).total;
}

double evaluate(const Executor& executor, const Score& score, const double* y, const Prediction& z,
                const Slice& block, double* out) {
  if (is_further(score.formula)) {
    evaluate_further(executor, score, y, z, block, out);
    return kernels().sums(out, nullptr, block.size).total;
  }
  std::array<double, kBlock> buffer;
  return evaluate(score, y, z[0].read(block, buffer.data()), block.size, out);
}

void score_rows(const Executor& executor, const Rows& rows, const Score& score, const Prediction& z,
                double* out) {
  for_each_block_in_threads(executor, rows.all(), [&](const Slice& block) {
    std::array<double, kBlock> y;
    std::array<double, kBlock> values;
    evaluate(executor, score, rows.y.read(block, y.data()), z, block, values.data());
    for (std::size_t i = 0; i < block.size; ++i) out[block.row(i)] = values[i];
  });
}

}  // namespace calib
