// Murphy curves: mean elementary scores as a function of theta.
//
// The score of z less that of a reference r is V(theta, y) (1{theta < z} - 1{theta < r}), with V
// halved for expectiles. A model's own curve is its difference from r = y.
#pragma once

#include <array>
#include <vector>

#include "core/kernels/score.h"

namespace calib {

// One row for each group and ascending theta: mean and, if `errors`, sandwich_se and units.
Table murphy_grid(const Executor& executor, const Rows& rows, const Column& z,
                  const Column& reference, const Target& target, const std::vector<double>& thetas,
                  bool errors);

// One row for each group and distinct value of y, z and the reference: group, theta, mean.
Table murphy_knots(const Executor& executor, const Rows& rows, const Column& z,
                   const Column& reference, const Target& target);

// One row for each group: min and max over all theta, one-sided limits included.
Table murphy_extremes(const Executor& executor, const Rows& rows, const Column& z,
                      const Column& reference, const Target& target);

// The factors of V for theta below y, and for theta at or above it.
inline std::array<double, 2> elementary_sides(const Target& target) {
  return {target.is_quantile() ? -target.level : target.level, 1 - target.level};
}

}  // namespace calib
