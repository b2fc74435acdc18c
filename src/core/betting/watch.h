// E-processes: the capital of bets against a model, as its rows come in.
#pragma once

#include <vector>

#include "core/betting/stakes.h"

namespace calib {

struct Schedule {
  Column time;  // By row; equal times are adjacent, and form a step. Absent: a step a row.
  // Rows of a step that may depend on each other are one bet. Steps up to `lag` apart may too, so
  // lag + 1 gamblers take turns, each with an equal part of the capital, and the richest counts.
  bool pooled = false;
  std::size_t lag = 0;
  double warm_up = 10;  // The bets to watch before any whose risk is a guess.
  double threshold = 20;
  double most_points = 256;
};

// All that one claim's bets in one group remember. Empty before the first row.
using Memory = std::vector<double>;

// Continues the bets of each group and claim, whose memories are in that order. Throws
// std::invalid_argument for a memory of the wrong size.
//
// The table has group, claim, step, n (the rows so far), row (one of the step's), log_e, alarm and
// exact. It holds the first step, the last, that of the first alarm, and the multiples of the least
// power of two that has at most `most_points` of them.
Table watch(const Executor& executor, const Rows& rows, const std::vector<Claim>& claims,
            const Schedule& schedule, std::vector<Memory>& memories);

}  // namespace calib
