// The miscalibration that a calibrated model shows by chance.
#pragma once

#include <functional>
#include <vector>

#include "core/isotonic/bands.h"

namespace calib {

struct Scorer {
  // Writes the score of each of n pairs. It runs on the executor's threads.
  std::function<void(const double* y, const double* z, std::size_t n, double* out)> values;
  // Redrawn outcomes are held within these, and fits at or above `lowest_fit`.
  double lowest_outcome = -kInf;
  double highest_outcome = kInf;
  double lowest_fit = -kInf;
};

decltype(Scorer::values) values_of(const Score& score);

// For each group and replicate, by how much the isotonic fit of the redrawn outcomes scores better
// than the predictions. Adds each replicate's rows to `done` as it ends.
std::vector<double> chance_miscalibration(const Executor& executor, const Rows& rows,
                                          const Column& z, const Target& target,
                                          const Scorer& scorer, const Draws& draws,
                                          std::atomic<std::uint64_t>& done);

}  // namespace calib
