// Applies a formula to a block of rows.
#pragma once

#include "core/kernels/vec_math.h"

namespace calib {
namespace {

template <class Function>
CALIB_TARGET double apply(const Function function, const double* y, const double* z, std::size_t n,
                          double* out) {
  Vec sum = splat(0);
  std::size_t i = 0;
  for (; i + kLanes <= n; i += kLanes) {
    const Vec value = function(load(y + i), load(z + i));
    store(value, out + i);
    sum += value;
  }
  double total = lane_sum(sum);
  if (i < n) {
    const Vec value = function(load_tail(y + i, n - i, 1), load_tail(z + i, n - i, 1));
    for (std::size_t lane = 0; i + lane < n; ++lane) {
      out[i + lane] = value[lane];
      total += value[lane];
    }
  }
  return total;
}

// The same for a formula whose fields are its parameters, in the form that the table takes.
template <class Function, std::size_t... kParameter>
CALIB_TARGET double block_of([[maybe_unused]] const double* parameters, const double* y,
                             const double* z, std::size_t n, double* out) {
  return apply(Function{parameters[kParameter]...}, y, z, n, out);
}

}  // namespace
}  // namespace calib
