#include "core/kernels/kernels.h"

#ifdef CALIB_AVX512
#define CALIB_LANES 8
#define CALIB_TARGET __attribute__((target("avx2,fma,avx512f,avx512dq")))
#include "core/kernels/vec_table.h"

const calib::Kernels& calib::avx512_kernels() {
  static constexpr Kernels table = kernel_table("avx512");
  return table;
}
#endif
