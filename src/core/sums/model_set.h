// The joint law of the comparisons behind a model confidence set, by a multiplier bootstrap.
#pragma once

#include <cstdint>
#include <vector>

#include "core/base/rows.h"

namespace calib {

// Models leave the set one at a time. Both vectors have an element for each group and step.
struct Elimination {
  std::vector<std::size_t> model;  // The one that leaves.
  std::vector<double> statistic;  // The largest among the pairs left, on the standard normal scale.
  // Whether a pair is left while one of its models is, rather than both.
  bool keep_rivals = false;
};

// For each group and step, the share of replicates in which some pair of the models left reaches
// the step's statistic by chance. `scores` has a column for each model, NaN in the rows it lacks.
// Pairs whose differences do not vary, or are not finite, take no part.
std::vector<double> elimination_chances(const Executor& executor, const Rows& rows,
                                        const std::vector<Column>& scores,
                                        const Elimination& elimination, std::size_t replicates,
                                        std::uint64_t seed);

}  // namespace calib
