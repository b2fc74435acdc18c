// Where outcomes fall in their predicted distributions: the probability integral transform (PIT).
//
// A row's PIT is a span, over which its weight is spread evenly; for a continuous family the span
// is one point. A row whose PIT is undefined gets NaN, and so does its group.
#pragma once

#include <vector>

#include "core/base/rows.h"
#include "core/distributions/families.h"

namespace calib {

// A model's distributions. Its columns are the parameters of a family, or the quantiles at some
// levels, or else draws.
struct Forecast {
  Prediction columns;
  const Family* family = nullptr;
  std::vector<double> levels;
};

// One row for each group and bin, counted from 1: its share of the weight; the variance of that
// share for a calibrated model and independent rows; and its leeway, by how much outcomes that
// equal a quantile could change it. The edges ascend from 0 to 1.
Table pit_bins(const Executor& executor, const Rows& rows, const Forecast& forecast,
               const std::vector<double>& edges);

// Writes to out[row] the share of the row's PIT that lies in the bin.
void pit_shares(const Executor& executor, const Rows& rows, const Forecast& forecast, Span bin,
                double* out);

// Moves each end of the range to a value that the row's distribution function takes. Writes to
// event[row] whether the outcome lies between them, and to chance[row] how likely that is. For
// draws the chance is exact given the set of draws and outcome, any of which could be the outcome.
void pit_events(const Executor& executor, const Rows& rows, const Forecast& forecast, Span range,
                double* event, double* chance);

// Writes each row's CRPS to out[row]. Throws std::invalid_argument unless the family has one.
void family_crps(const Executor& executor, const Rows& rows, const Forecast& forecast, double* out);

}  // namespace calib
