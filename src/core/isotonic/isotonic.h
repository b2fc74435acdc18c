// Isotonic regression of the observations on a prediction.
#pragma once

#include <vector>

#include "core/base/table.h"
#include "core/isotonic/partition.h"

namespace calib {

template <class Record>
std::vector<Pooled> fit_sorted(const Executor& executor, const Record* records, std::size_t size,
                               const Target& target) {
  if (!target.is_mean()) return partition_fit(executor, records, size, target);
  std::vector<Pooled> blocks;
  pool_records(executor, records, 0, size, true, OwnWeight(), blocks);
  return blocks;
}

// One row for each group and block: group, first and last (predictions), value, weight.
Table isotonic_blocks(const Executor& executor, const Rows& rows, const Column& z,
                      const Target& target);

// Writes each kept row's fit to out[row].
void isotonic_values(const Executor& executor, const Rows& rows, const Column& z,
                     const Target& target, double* out);

// For each group and score of the mean, the discrimination, from the blocks alone: for a Bregman
// score it is the weighted score of the overall mean as a prediction of each block's mean. Fits are
// held at or above the score's `floor`. Takes 18 bytes a row, or 26 with weights.
std::vector<double> mean_discrimination(const Executor& executor, const Rows& rows, const Column& z,
                                        const std::vector<Score>& scores,
                                        const std::vector<double>& floors);

// The polyline through `count` >= 1 knots with ascending x, constant beyond its ends.
double interpolate(const double* x, const double* y, std::size_t count, double at);

}  // namespace calib
