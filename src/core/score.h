// Scores and identification functions, as values of one observation and one prediction.
#pragma once

#include <cstddef>

#include "rows.h"

namespace calib {

// The numbers are shared with the R code and stored in saved scores: append, never renumber.
enum class Formula {
  kSquaredError = 1,
  kTweedie = 2,      // a: power
  kHomogeneous = 3,  // a: degree
  kLogLoss = 4,
  kMisclassification = 5,    // a: cost
  kPinball = 6,              // a: level, b: factor
  kExpectile = 7,            // a: level
  kElementaryQuantile = 8,   // a: level, b: theta
  kElementaryExpectile = 9,  // a: level, b: theta
  kIdentifyQuantile = 10,    // a: level
  kIdentifyExpectile = 11,   // a: level
  kBrier = 12,
  kZeroOne = 13,
  kHinge = 14,
  kPercentageError = 15,
  kRelativeError = 16,
  kInterval = 17,  // a, b: the levels of the two ends
  kCovered = 18,
  kMeanSd = 19,
  kQuantileShortfall = 20,  // a: level, b: 1 for the upper tail, -1 for the lower
  kSampleCrps = 21,
};

struct Score {
  Formula formula = Formula::kSquaredError;
  double a = 0;
  double b = 0;
};

// A quantile or an expectile; the mean is the expectile at 1/2.
struct Target {
  bool quantile = false;
  double level = 0.5;

  bool is_mean() const { return !quantile && level == 0.5; }
  // The factor for y and z that keeps powers of V in range. A quantile's V needs none.
  double scale(const Rows& rows) const { return quantile ? 1 : safe_scale(rows.magnitude); }
  // Levels are decimal numbers: a share within 1e-12 of the level counts as reaching it.
  double lenient_level() const { return quantile ? level * (1 - 1e-12) : level; }
  Score identification() const {
    return {quantile ? Formula::kIdentifyQuantile : Formula::kIdentifyExpectile, level, 0};
  }
};

// Writes the scores of n <= kBlock pairs and returns their sum. A pair that is not finite or lies
// outside the score's domain gets NaN.
double evaluate(const Score& score, const double* y, const double* z, std::size_t n, double* out);

// The same for a block of rows, whose observations are y, and a prediction of any width.
double evaluate(const Executor& executor, const Score& score, const double* y, const Prediction& z,
                const Slice& block, double* out);

// Writes each kept row's score to out[row].
void score_rows(const Executor& executor, const Rows& rows, const Score& score, const Prediction& z,
                double* out);

}  // namespace calib
