// How the spread of the residuals changes within a window.
//
// The outermost windows span a wide range of predictions, and their last few rows decide the ends
// of a fit. One spread for the whole window would be too small at one end.
#pragma once

#include <vector>

#include "core/order/sort.h"

namespace calib {

// For each sorted record, the logit of its prediction's mid-rank. Unlike the prediction itself, it
// has no outliers, and no units.
std::vector<double> spread_ranks(const Executor& executor, const Weighted* records,
                                 std::size_t size);

// For each deviation, its spread as exp(slope * (rank - mean rank)). The slope is that of a Gamma
// regression of the deviations' square roots, which no single outcome can sway. Empty if there is
// no finite slope.
std::vector<double> fit_spreads(const Executor& executor, const double* ranks,
                                std::vector<double> deviations);

}  // namespace calib
