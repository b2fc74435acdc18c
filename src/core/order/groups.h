// Putting rows in order of their keys, by counting.
#pragma once

#include <vector>

#include "core/base/rows.h"

namespace calib {

// Numbers the distinct values among the `size` of x from 1, ascending and with missing ones last.
// Returns false, with nothing written, unless they are whole numbers in a range not far above size.
bool number_values(const Executor& executor, const Column& x, std::size_t size, int* ids);

// Numbers the distinct addresses from 1, in order of appearance, and returns the row, counted from
// 1, in which each first appears.
std::vector<double> number_addresses(const Executor& executor, const void* addresses,
                                     std::size_t size, int* ids);

// Writes the rows, counted from 1, in order of the first ids, then of the second, and so on; ties
// keep their order. Ids count from 1.
void order_by_ids(const Executor& executor, const std::vector<Column>& ids, std::size_t size,
                  int* order);

}  // namespace calib
