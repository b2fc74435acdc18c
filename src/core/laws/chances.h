// The law of a weighted sum of independent events whose chances are known.
#pragma once

#include "core/laws/cells.h"

namespace calib {

// Each cell of chance_cells() stands for a multiple of a binomial count, with its range, mean and
// variance. Tails are the saddlepoint's of Barndorff-Nielsen (1986), corrected for continuity where
// the stakes lie on a lattice (Daniels 1987). The limits are the means of the exponentially tilted
// laws at which a tail is `tail`, and so agree with the test.
//
// `design_effect`, a factor on the variance, and `tail` are by group and column. One row for each:
// * p_high, p_low: the chances of a mean of V as high and as low. Ties count for the model.
// * lower, upper: limits for that mean over the group.
// * trials, chance, events, ties, step: the binomial count, where the sum is `step` times one; else
//   NaN.
Table chance_tails(const Executor& executor, const CellTable& cells,
                   const std::vector<double>& design_effect, const std::vector<double>& tail);

}  // namespace calib
