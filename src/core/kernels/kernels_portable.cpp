// Two lanes, which every 64-bit processor has (SSE2, NEON) and compilers emulate elsewhere.
#include "core/kernels/kernels.h"

#define CALIB_LANES 2
#include "core/kernels/vec_table.h"

const calib::Kernels& calib::portable_kernels() {
  static constexpr Kernels table = kernel_table("portable");
  return table;
}
