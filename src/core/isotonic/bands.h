// Bands for the isotonic fit, by resampling rows that are sorted once.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "core/kernels/score.h"

namespace calib {

// The numbers are shared with the R code.
enum class Resampling {
  kBinaryFromPrediction = 1,
  kBinaryFromFit = 2,
  kLocalResiduals = 3,  // From rows with similar predictions, recentred so that the model is right.
  kMultipliers = 4,     // Exponential factors for the weights of rows, clusters or blocks in time.
};

struct Draws {
  Resampling resampling;
  std::size_t replicates;
  std::uint64_t seed;
  bool robust = false;   // See resample_law.h and resample_tail.h.
  bool bounded = false;  // Outcomes are known to lie from 0 to 1, and so have no tail to pool.
};

struct BandRequest {
  Draws draws;
  double level;
  bool simultaneous = false;
  // By group, if at all: the factor on the distance of pointwise limits from the median.
  std::vector<double> stretches = {};
};

// One row for each group and point: group, prediction, lower, upper. Adds each replicate's rows to
// `done` as it ends.
Table reliability_band(const Executor& executor, const Rows& rows, const Column& z,
                       const Target& target, const BandRequest& request,
                       std::atomic<std::uint64_t>& done);

}  // namespace calib
