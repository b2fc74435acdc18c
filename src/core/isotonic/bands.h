// Pointwise bands for the isotonic fit, by resampling rows that are sorted once.
#pragma once

#include <atomic>
#include <cstdint>

#include "core/kernels/score.h"

namespace calib {

// The numbers are shared with the R code.
enum class Resampling {
  kBinaryFromPrediction = 1,
  kBinaryFromFit = 2,
  kLocalResiduals = 3,  // From rows with similar predictions, recentred so that the model is right.
  kMultipliers = 4,     // Exponential factors for the weights of rows, clusters or blocks in time.
};

struct BandRequest {
  Resampling resampling;
  std::size_t replicates;
  double level;
  std::uint64_t seed;
};

// One row for each group and point: group, prediction, lower, upper. Adds each replicate's rows to
// `done` as it ends.
Table reliability_band(const Executor& executor, const Rows& rows, const Column& z,
                       const Target& target, const BandRequest& request,
                       std::atomic<std::uint64_t>& done);

}  // namespace calib
