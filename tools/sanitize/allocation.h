// The harness replaces operator new, so that memory can run out on demand.
#pragma once

#include <atomic>

namespace harness {

// The allocation that brings this to zero fails.
inline std::atomic<long> allocations_left{-1};

}  // namespace harness
