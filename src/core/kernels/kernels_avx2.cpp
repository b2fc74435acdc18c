#include "core/kernels/kernels.h"

#ifdef CALIB_AVX2
#include "core/kernels/unaligned_moves.h"

#define CALIB_LANES 4
#define CALIB_TARGET __attribute__((target("avx2,fma")))
#include "core/kernels/vec_table.h"

const calib::Kernels& calib::avx2_kernels() {
  static constexpr Kernels table = kernel_table("avx2");
  return table;
}
#endif
