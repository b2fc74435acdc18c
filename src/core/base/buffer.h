// Uninitialised storage for plain values. Large buffers ask for huge pages, because page faults
// would otherwise cost more than sorting does.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace calib {

inline void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  constexpr std::size_t kPage = std::size_t{1} << 21;
  if (bytes >= 2 * kPage && std::align(kPage, kPage, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % kPage, MADV_HUGEPAGE);
  }
#endif
}

template <class T>
void reserve_large(std::vector<T>& values, std::size_t size) {
  values.reserve(size);
  advise_huge_pages(values.data(), values.capacity() * sizeof(T));
}

template <class T>
class Buffer {
  static_assert(std::is_trivially_default_constructible_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size) : data_(new T[size]), size_(size) {
    advise_huge_pages(data_.get(), size * sizeof(T));
  }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  std::size_t size() const { return size_; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }

 private:
  std::unique_ptr<T[]> data_;
  std::size_t size_ = 0;
};

}  // namespace calib
