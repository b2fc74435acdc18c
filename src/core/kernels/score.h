// Scores and identification functions, as values of one observation and one prediction.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "core/base/rows.h"

namespace calib {

class Score;

// One row of the table in formulas.h. A formula of one predicted number has `block`, and one of
// several has `wide`. Each gives NaN outside its domain.
struct Formula {
  static constexpr std::size_t kAny = 0;
  static constexpr auto kEach = static_cast<std::size_t>(-1);

  const char* id;          // Shared with the R code, and stored in saved scores.
  std::size_t parameters;  // Or kEach: one for each column.
  std::size_t columns;     // Of a prediction, or kAny.
  // Writes the values and returns their sum. It may leave hard pairs, as NaN, to `edge`.
  double (*block)(const double* parameters, const double* y, const double* z, std::size_t n,
                  double* out);
  double (*edge)(const Score& score, double y, double z, double block_value);
  void (*wide)(const Executor& executor, const Score& score, const double* y, const Prediction& z,
               const Slice& block, double* out);
  // A quicker way to the sum alone, which may decline with NaN.
  double (*total)(const double* parameters, const double* y, const double* z,
                  std::size_t n) = nullptr;
};

// A formula with its parameters.
class Score {
 public:
  Score() : Score("squared_error") {}
  // Throws std::invalid_argument for an unknown id, or a wrong number of parameters.
  explicit Score(std::string_view id, std::vector<double> parameters = {});

  // For the instruction set in use.
  const Formula& formula() const;
  const std::vector<double>& parameters() const { return parameters_; }

 private:
  std::size_t row_ = 0;
  std::vector<double> parameters_;
};

enum class Functional { kExpectile, kQuantile };

// What one predicted number aims at; the mean is the expectile at 1/2. Every other target reaches
// the core as components of this kind.
struct Target {
  Functional functional = Functional::kExpectile;
  double level = 0.5;

  bool is_quantile() const { return functional == Functional::kQuantile; }
  bool is_mean() const { return functional == Functional::kExpectile && level == 0.5; }
  // The factor for y and z that keeps powers of V in range. A quantile's V needs none.
  double scale(const Rows& rows) const { return is_quantile() ? 1 : safe_scale(rows.magnitude); }
  // Levels are decimal numbers: a share within 1e-12 of the level counts as reaching it.
  double lenient_level() const { return is_quantile() ? level * (1 - 1e-12) : level; }
  Score identification() const {
    return Score(is_quantile() ? "identify_quantile" : "identify_expectile", {level});
  }
};

// Writes the scores of n <= kBlock pairs and returns their sum. A pair that is not finite or lies
// outside the score's domain gets NaN.
double evaluate(const Score& score, const double* y, const double* z, std::size_t n, double* out);

// The sum alone, which may differ from that in its last digits.
double sum_scores(const Score& score, const double* y, const double* z, std::size_t n);

// As evaluate(), for a block, whose observations are y, and a prediction of any width.
double evaluate(const Executor& executor, const Score& score, const double* y, const Prediction& z,
                const Slice& block, double* out);

// Writes each kept row's score to out[row].
void score_rows(const Executor& executor, const Rows& rows, const Score& score, const Prediction& z,
                double* out);

}  // namespace calib
