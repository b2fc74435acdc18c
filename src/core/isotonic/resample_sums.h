// The law of a cell's sums under each way to resample. Rare and large terms are drawn one by one,
// and so are the rows of a short cell. The sum of the others comes from its first three cumulants.
#pragma once

#include <functional>
#include <vector>

#include "core/isotonic/resample.h"

namespace calib {

// For each cell of the sorted rows: the total of w y, the weight, and its end.
std::vector<Pooled> observed_sums(const Executor& executor, const Resampler& sample,
                                  const std::vector<Slice>& cells);

// Turns the observed sums into those of a resample.
using CellLaw = std::function<void(const Executor&, Random, std::vector<Pooled>& sums)>;

// The sample and the cells must outlive the result.
CellLaw cell_law(const Executor& executor, const Resampler& sample, const std::vector<Slice>& cells,
                 const std::vector<Pooled>& observed);

}  // namespace calib
