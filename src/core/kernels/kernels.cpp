#include "core/kernels/kernels.h"

namespace calib {
namespace {

const std::vector<const Kernels*>& supported() {
  static const std::vector<const Kernels*> paths = [] {
    std::vector<const Kernels*> found;
#ifdef CALIB_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
#ifdef CALIB_AVX512
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        found.push_back(&avx512_kernels());
      }
#endif
      found.push_back(&avx2_kernels());
    }
#endif
    found.push_back(&portable_kernels());
    return found;
  }();
  return paths;
}

const Kernels*& chosen() {
  static const Kernels* path = supported().front();
  return path;
}

}  // namespace

const Kernels& kernels() { return *chosen(); }

std::vector<std::string> kernel_paths() {
  std::vector<std::string> names;
  for (const Kernels* path : supported()) names.emplace_back(path->name);
  return names;
}

void use_kernels(std::string_view name) {
  chosen() = supported().front();
  for (const Kernels* path : supported()) {
    if (path->name == name) chosen() = path;
  }
}

}  // namespace calib
