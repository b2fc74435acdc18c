// Scores of sets of quantiles and of class probabilities, which add up a term for each column.
// formulas.h lists them.
#pragma once

#include <array>

#include "core/kernels/vec_apply.h"

namespace calib {
namespace {

using Values = std::array<double, kBlock>;

// NaN unless both are finite, else 0.
CALIB_INLINE Vec poison(Vec y, Vec z) { return 0.0 * y + 0.0 * z; }

struct Plus {
  CALIB_INLINE Vec operator()(Vec a, Vec b) const { return a + b; }
};

// Sums over the columns what term(column, its values, where to write) gives for the block.
template <class Term>
void add_columns(const Executor& executor, const Prediction& z, const Slice& block, double* out,
                 Term&& term) {
  Values buffer;
  Values terms;
  term(0, z[0].read(block, buffer.data()), out);
  for (std::size_t j = 1; j < z.size(); ++j) {
    if (j % 1024 == 0) executor.poll();
    term(j, z[j].read(block, buffer.data()), terms.data());
    apply(Plus{}, out, terms.data(), block.size, out);
  }
}

// The sum of the columns' pinball losses, whose levels are the parameters; or twice their mean.
template <bool kTwiceMean>
void pinballs_block(const Executor& executor, const Score& score, const double* y,
                    const Prediction& z, const Slice& block, double* out) {
  const double factor = kTwiceMean ? 2 / static_cast<double>(z.size()) : 1;
  add_columns(executor, z, block, out, [&](std::size_t j, const double* quantile, double* terms) {
    evaluate(Score("pinball", {score.parameters()[j], factor}), y, quantile, block.size, terms);
  });
}

// `factor` times z - y, or times its positive part.
template <bool kPositivePart>
struct Gap {
  double factor;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    // The difference may overflow where its multiple does not.
    const Vec gap = vabs(z - y) < kInf ? factor * (z - y) : factor * z - factor * y;
    return (kPositivePart ? vmax(gap, splat(0)) : gap) + poison(y, z);
  }
};

// The three parts of the weighted interval score, for levels that are symmetric about 1/2.
enum class Part { kDispersion, kOverprediction, kUnderprediction };

template <Part kPart>
void wis_part_block(const Executor& executor, const Score& score, const double* y,
                    const Prediction& z, const Slice& block, double* out) {
  const double unit = 2 / static_cast<double>(z.size());
  Values buffer;
  add_columns(executor, z, block, out, [&](std::size_t j, const double* quantile, double* terms) {
    const std::size_t mirror = z.size() - 1 - j;
    // The share of this column that is an interval's lower end. The median is half of each end.
    const double lower = j == mirror ? 0.5 : static_cast<double>(j < mirror);
    if constexpr (kPart == Part::kDispersion) {
      const Gap<false> width{unit * lower * score.parameters()[j]};
      apply(width, quantile, z[mirror].read(block, buffer.data()), block.size, terms);
    } else if constexpr (kPart == Part::kOverprediction) {
      apply(Gap<true>{unit * lower}, y, quantile, block.size, terms);
    } else {
      apply(Gap<true>{unit * (1 - lower)}, quantile, y, block.size, terms);
    }
  });
}

struct Above {
  CALIB_INLINE Vec operator()(Vec a, Vec b) const {
    return (a > b ? splat(1) : splat(0)) + poison(a, b);
  }
};

// The number of columns that lie above the next one.
inline void crossings_block(const Executor& executor, const Score& /*score*/, const double* /*y*/,
                            const Prediction& z, const Slice& block, double* out) {
  Values buffer;
  add_columns(executor, z, block, out, [&](std::size_t j, const double* column, double* terms) {
    const Column& next = z[std::min(j + 1, z.size() - 1)];
    apply(Above{}, column, next.read(block, buffer.data()), block.size, terms);
  });
}

inline void total_block(const Executor& executor, const Score& /*score*/, const double* /*y*/,
                        const Prediction& z, const Slice& block, double* out) {
  add_columns(executor, z, block, out, [&](std::size_t, const double* column, double* terms) {
    std::copy_n(column, block.size, terms);
  });
}

// An outcome that is a class is the number of its column, counted from 1.
struct IsClass {
  double number;
  CALIB_INLINE Vec operator()(Vec y, Vec /*z*/) const {
    return (y == number ? splat(1) : splat(0)) + poison(y, y);
  }
};

inline void is_class_block(const Executor& /*executor*/, const Score& score, const double* y,
                           const Prediction& /*z*/, const Slice& block, double* out) {
  apply(IsClass{score.parameters()[0]}, y, y, block.size, out);
}

// The squared error of the probability of the classes from `first` to `last`.
struct ClassError {
  double first;
  double last;
  CALIB_INLINE Vec operator()(Vec y, Vec z) const {
    const Vec gap = (vmin(y - first, last - y) >= 0.0 ? splat(1) : splat(0)) - z;
    return gap * gap + poison(y, z);
  }
};

inline void class_brier_block(const Executor& executor, const Score& /*score*/, const double* y,
                              const Prediction& z, const Slice& block, double* out) {
  add_columns(executor, z, block, out, [&](std::size_t j, const double* chance, double* terms) {
    const auto number = static_cast<double>(j + 1);
    apply(ClassError{number, number}, y, chance, block.size, terms);
  });
}

inline void ranked_probability_block(const Executor& executor, const Score& /*score*/,
                                     const double* y, const Prediction& z, const Slice& block,
                                     double* out) {
  Values so_far{};
  add_columns(executor, z, block, out, [&](std::size_t j, const double* chance, double* terms) {
    apply(Plus{}, so_far.data(), chance, block.size, so_far.data());
    apply(ClassError{1, static_cast<double>(j + 1)}, y, so_far.data(), block.size, terms);
  });
}

inline void class_log_loss_block(const Executor& /*executor*/, const Score& /*score*/,
                                 const double* y, const Prediction& z, const Slice& block,
                                 double* out) {
  Values happened;
  Values chance;
  happened.fill(1);
  for (std::size_t i = 0; i < block.size; ++i) {
    const bool known = y[i] >= 1 && y[i] <= static_cast<double>(z.size());
    chance[i] = known ? z[static_cast<std::size_t>(y[i]) - 1][block.row(i)] : kNaN;
  }
  evaluate(Score("log_loss"), happened.data(), chance.data(), block.size, out);
}

}  // namespace
}  // namespace calib
