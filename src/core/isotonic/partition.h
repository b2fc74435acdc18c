// Isotonic regression of quantiles and expectiles, by splitting at thresholds.
//
// The rows fitted at or below a threshold t are the longest prefix that maximises the sum of
// w V(t, y). One pass finds it, and the two sides are then separate problems, each with about half
// of the observations as candidates for its next threshold: O(n log n) in all. Once a segment has
// no observation strictly between its bounds, a quantile is the upper bound, and an expectile is a
// weighted mean, because every row's side is known.
#pragma once

#include <vector>

#include "core/isotonic/pool.h"
#include "core/kernels/score.h"

namespace calib {

// Blocks of the sorted records. Only a block's mean() and end have a meaning.
template <class Record>
std::vector<Pooled> partition_fit(const Executor& executor, const Record* records, std::size_t size,
                                  const Target& target);

}  // namespace calib
