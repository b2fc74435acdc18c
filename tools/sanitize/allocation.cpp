#include "allocation.h"

#include <cstdlib>
#include <new>

using harness::allocations_left;

void* operator new(std::size_t size) {
  const bool refused = allocations_left.load(std::memory_order_relaxed) > 0 &&
                       allocations_left.fetch_sub(1, std::memory_order_relaxed) == 1;
  void* memory = refused ? nullptr : std::malloc(size > 0 ? size : 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
// std::stable_sort() asks for its buffer in this way.
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size > 0 ? size : 1);
}
void* operator new[](std::size_t size) { return operator new(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::size_t) noexcept { std::free(memory); }
