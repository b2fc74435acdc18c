// Measures of ordering: AUC, Gini, and their curves. Tied predictions count one half.
#pragma once

#include <vector>

#include "core/base/rows.h"
#include "core/base/table.h"

namespace calib {

// For binary y, one row for each group and model: auc, sandwich_se, units, and gap_se, the error of
// the difference from model `reference` (none if negative). Errors are DeLong's, with every factor.
Table auc_table(const Executor& executor, const Rows& rows, const std::vector<Column>& models,
                int reference);

// For y >= 0, the Gini index of the Lorenz curve in order of z, for each group.
std::vector<double> gini_index(const Executor& executor, const Rows& rows, const Column& z);

// The same, and writes each row's influence: values of weighted mean 0 in each group, whose mean
// has the error of the index.
std::vector<double> gini_influence(const Executor& executor, const Rows& rows, const Column& z,
                                   double* influence);

// For each group, the origin and then one row for each distinct z: group, threshold, x, y. For the
// ROC curve these are the shares of non-events and of events above the threshold, for the Lorenz
// curve the shares of w and of w y at or below it.
// With a `resolution`, points are left out that lie closer than that to their neighbours.
Table rank_curve(const Executor& executor, const Rows& rows, const Column& z, bool roc,
                 double resolution = 0);

}  // namespace calib
