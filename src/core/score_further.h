// Scores of predictions that hold several numbers.
#pragma once

#include "score.h"

namespace calib {

inline bool is_further(Formula formula) { return formula >= Formula::kInterval; }

// Writes the scores of a block of rows; NaN outside the domain.
void evaluate_further(const Executor& executor, const Score& score, const double* y,
                      const Prediction& z, const Slice& block, double* out);

}  // namespace calib
