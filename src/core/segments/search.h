// A beam search for short rules, on histograms.
#pragma once

#include <vector>

#include "core/segments/tally.h"

namespace calib {

// The rules, best first. There is at least one; the rule without conditions takes all rows.
//
// A rule's merit is the smaller of two squared z statistics, against 0 and against the level of all
// rows, less a cost for each condition. The cost is twice the logarithm of the number of conditions
// as simple, which is about what the best of them would gain by chance. The rows of each rule found
// are set aside, and a later rule must consist mostly of others.
std::vector<Rule> search_rules(const Executor& executor, const std::vector<Feature>& features,
                               const CodedRows& codes, Buffer<Tally> tallies, std::size_t depth,
                               std::size_t most_rules);

}  // namespace calib
