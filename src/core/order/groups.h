// Putting rows in order of their keys, by counting.
#pragma once

#include <vector>

#include "core/base/rows.h"

namespace calib {

// Numbers the distinct values among the `size` of x from 1, ascending and with missing ones last.
// Returns false, with nothing written, unless they are whole numbers in a range not far above size.
bool number_values(const Executor& executor, const Column& x, std::size_t size, int* ids);

// The same for any values, by sorting them.
void rank_values(const Executor& executor, const Column& x, std::size_t size, int* ids);

// Numbers the distinct addresses from 1, in order of appearance, and returns the row, counted from
// 1, in which each first appears.
std::vector<double> number_addresses(const Executor& executor, const void* addresses,
                                     std::size_t size, int* ids);

// Writes the rows, counted from 1, in order of the first ids, then of the second, and so on; ties
// keep their order. Ids count from 1.
void order_by_ids(const Executor& executor, const std::vector<Column>& ids, std::size_t size,
                  int* order);

// The positions in that order, counted from 1, at which any of the ids changes, and the first.
std::vector<int> run_starts(const Executor& executor, const std::vector<Column>& ids,
                            const Slice& order);

// Writes table[code - 1] for each code; any code outside the table gives a missing value.
void look_up(const Executor& executor, const int* codes, std::size_t size, const int* table,
             std::size_t length, int* out);

// The same rows, as independent ones. If they are one group, they come in the order in which they
// are stored, which is the quickest to read. The result may point into `index`.
Rows in_storage_order(const Executor& executor, const Rows& group, std::vector<int>& index);

}  // namespace calib
