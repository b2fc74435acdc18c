// Slices of equal weight along a column.
#pragma once

#include <vector>

#include "core/base/rows.h"
#include "core/base/table.h"

namespace calib {

// Cuts each group's weight, in order of x, into `count` equal parts. Rows with the same value stay
// together, in the part that holds the middle of their weight; a middle on a cut goes to the lower
// part. One row for each part that has rows: group, and the low and high value. NaN is left out.
Table weight_slices(const Executor& executor, const Rows& rows, const Column& x, std::size_t count);

// Writes each row's slice, from 1, given each group's right-closed inner edges.
void number_slices(const Executor& executor, const Rows& rows, const Column& x,
                   const std::vector<std::vector<double>>& edges, double* out);

// Writes each row's x / by.
void divide_rows(const Executor& executor, const Rows& rows, const Column& x, const Column& by,
                 double* out);

}  // namespace calib
