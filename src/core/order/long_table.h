// Reading a long table, which has a row for each model, unit and part of a forecast.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "core/base/rows.h"

namespace calib {

// A column of any type, whose values count as equal if their bits are.
struct Field {
  const void* data = nullptr;
  std::size_t width = 0;  // The bytes of a value: 4 or 8.

  std::uint64_t operator[](std::size_t row) const {
    return width == sizeof(std::uint32_t) ? read<std::uint32_t>(row) : read<std::uint64_t>(row);
  }

 private:
  template <class Word>
  Word read(std::size_t row) const {
    Word word = 0;
    std::memcpy(&word, static_cast<const char*>(data) + row * sizeof word, sizeof word);
    return word;
  }
};

// Numbers the distinct combinations of the fields from 1, in order of appearance, and returns the
// row, counted from 1, in which each first appears.
std::vector<int> number_combinations(const Executor& executor, const std::vector<Field>& fields,
                                     std::size_t size, int* ids);

// The first row whose value differs from that in the row `leaders[id - 1]` of its id, or 0. All
// count from 1.
std::size_t first_dissent(const Executor& executor, const Field& field, std::size_t size,
                          const int* ids, const int* leaders);

// By row: ids that count from 1. A forecast is the rows of one model and unit.
struct LongIds {
  const int* model;
  const int* unit;
  const int* part;  // Null if a forecast has one row.
};

// `sorted` has the rows in order of model, unit and part. Gives one row for each model: its `rows`,
// its `forecasts`, the `width` of the largest, and the first row that `repeats` the ids of the one
// before it, counted from 1, or 0.
Table survey_forecasts(const Executor& executor, const Slice& sorted, const LongIds& ids);

// For one model's sorted rows, in forecasts of `width` each, writes a matrix of `units` rows and
// `width` columns: the row of the table, counted from 1, or kMissingInt where there is none.
void lay_out_forecasts(const Executor& executor, const Slice& sorted, const int* unit,
                       std::size_t units, std::size_t width, int* rows);

}  // namespace calib
