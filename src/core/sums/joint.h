// Joint tests of several moments. Only joint.cpp includes Eigen, which is slow to compile.
#pragma once

#include "core/sums/terms.h"

namespace calib {

struct Wald {
  double statistic;
  double rank;
  // The combinations of the test functions that show most bias, by the sandwich and by
  // Gram::implied.
  std::array<std::vector<double>, 2> directions;
};

// Where V's variance is known, the statistic is the smaller of the sandwich's and the implied one.
Wald wald_test(const Executor& executor, const Gram& gram, bool known_variance);

// Tests the cumulative sums of w V at up to 100 quantiles of z. Two rows for each group, the first
// from the sandwich and the second, NaN unless the variance is known, from that variance:
// statistic, the largest absolute sum over the largest standard error; multiplicity, the chance
// that a normal process with this covariance gets as far, over the chance that one normal value
// does; units; peak_at, the prediction up to which that sum runs; and peak_share, its standard
// error over the largest.
Table cusum_test(const Executor& executor, const Rows& rows, const Column& z, const Target& target,
                 bool known_variance);

// The same from sums taken elsewhere: the empty table, and a group's two rows from the sums of the
// bins that end at `edges`.
Table cusum_table();
void add_cusums(const Gram& gram, const std::vector<double>& edges, bool known_variance,
                Table& table);

}  // namespace calib
