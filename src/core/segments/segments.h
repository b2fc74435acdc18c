// Rules that pick out the rows in which a value is far from 0.
#pragma once

#include <vector>

#include "core/segments/search.h"
#include "core/segments/split.h"

namespace calib {

struct SegmentRequest {
  std::vector<Feature> features;
  Evidence evidence;
  Splitting splitting;
  std::size_t depth = 3;
  std::size_t most_rules = 5;  // In a group.
};

// Grows rules on one part of each group, and marks the other part: marks[row] becomes 1 plus the
// sum of 2^(r - 1) over the rules r that the row meets. A row that was searched gets kMissingInt.
//
// The table has a row for each group, rule, feature and bin that the rule allows. A rule that takes
// all rows has one row, with feature 0. Each group has a rule.
Table find_segments(const Executor& executor, const Rows& rows, const SegmentRequest& request,
                    int* marks);

}  // namespace calib
