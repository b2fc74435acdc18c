// The target's value for a set of observations: the best constant prediction.
#pragma once

#include "core/base/table.h"
#include "core/order/binning.h"

namespace calib {

// What the target is taken of. The last two give the shift and the factor of z that bring the mean
// of V to zero; a ratio needs positive z.
enum class Transform { kObserved = 1, kDifference = 2, kRatio = 3 };

struct Point {
  double y;
  double w;
};

// The weighted lower quantile or the expectile, in linear time. Overwrites the points.
double functional_of(const Executor& executor, Point* points, std::size_t size,
                     const Target& target);

// One row for each group and bin that has rows: group, bin, value.
Table bin_functionals(const Executor& executor, const Rows& rows, const Binning& binning,
                      const Target& target, Transform transform, const Column& z);

}  // namespace calib
