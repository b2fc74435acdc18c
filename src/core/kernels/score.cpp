#include "core/kernels/score.h"

#include <array>
#include <stdexcept>

#include "core/kernels/kernels.h"

namespace calib {

Score::Score(std::string_view id, std::vector<double> parameters)
    : parameters_(std::move(parameters)) {
  while (row_ < kernels().formula_count && formula().id != id) ++row_;
  if (row_ == kernels().formula_count ||
      (formula().parameters != Formula::kEach && formula().parameters != parameters_.size())) {
    throw std::invalid_argument("No formula " + std::string(id) + " takes these parameters.");
  }
}

const Formula& Score::formula() const { return kernels().formulas[row_]; }

double evaluate(const Score& score, const double* y, const double* z, std::size_t n, double* out) {
  const Formula& formula = score.formula();
  if (formula.block == nullptr) throw std::invalid_argument("The formula needs several columns.");
  const double total = formula.block(score.parameters().data(), y, z, n, out);
  if (std::isfinite(total)) return total;
  for (std::size_t i = 0; i < n; ++i) {
    if (!std::isfinite(y[i]) || !std::isfinite(z[i])) {
      out[i] = kNaN;
    } else if (!std::isfinite(out[i]) && formula.edge != nullptr) {
      out[i] = formula.edge(score, y[i], z[i], out[i]);
    }
  }
  return kernels().sums(out, nullptr, n).total;
}

double sum_scores(const Score& score, const double* y, const double* z, std::size_t n) {
  if (const auto quick = score.formula().total) {
    const double total = quick(score.parameters().data(), y, z, n);
    if (std::isfinite(total)) return total;
  }
  std::array<double, kBlock> values;
  return evaluate(score, y, z, n, values.data());
}

double evaluate(const Executor& executor, const Score& score, const double* y, const Prediction& z,
                const Slice& block, double* out) {
  const Formula& formula = score.formula();
  if ((formula.columns != Formula::kAny && formula.columns != z.size()) ||
      (formula.parameters == Formula::kEach && score.parameters().size() != z.size())) {
    throw std::invalid_argument("The formula needs another number of columns.");
  }
  if (formula.wide != nullptr) {
    formula.wide(executor, score, y, z, block, out);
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
