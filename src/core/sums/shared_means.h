// Means of pairs of columns over the rows in which both have a value.
#pragma once

#include <vector>

#include "core/base/rows.h"

namespace calib {

// For each group and each pair of columns, in the order (2, 1), (3, 1), (3, 2), ...: the number of
// `rows` in which neither is NaN, and there the weighted `mean` of the later column and that of the
// `other`.
Table shared_means(const Executor& executor, const Rows& rows, const std::vector<Column>& columns);

}  // namespace calib
