#include "plans.h"

#include <array>

namespace harness {
namespace {

// The sizes at which the core changes its way of working: vector widths, chunks and blocks; then
// stretches, leaves, pieces, threads, large leaves and large groups.
constexpr std::array<std::size_t, 10> kSmallSteps = {2, 4, 8, 16, 24, 32, 128, 256, 512, 1024};
constexpr std::array<std::size_t, 7> kLargeSteps = {8192,   16384,  32768, 50000,
                                                    100000, 131072, 200000};
// Here pieces begin to grow with the data.
constexpr std::size_t kLargest = 2200000;

// Each small size once, with the kinds of values in turn, then a case that is cut into stretches
// and one that runs in threads.
std::vector<Plan> brief_plans() {
  std::vector<Plan> all;
  for (const std::size_t step : kSmallSteps) {
    for (std::size_t size = step - 1; size <= step + 1; ++size) {
      all.push_back({all.size(), size, static_cast<Values>(all.size() % kKindsOfValues), false});
    }
  }
  all.push_back({all.size(), kLargeSteps[0] + 1, Values::kHeavyTail, true});
  all.push_back({all.size(), 110000, Values::kBinary, true, false});
  return all;
}

}  // namespace

std::vector<Plan> plans(const std::string& length, bool threads_only) {
  if (length == "brief") return brief_plans();
  const bool full = length == "full";
  std::vector<Plan> all;
  const auto add = [&](std::size_t size, std::size_t values, bool one_group) {
    all.push_back(
        {all.size(), size, static_cast<Values>(values % kKindsOfValues), one_group, !threads_only});
  };
  const auto crowded = static_cast<std::size_t>(Values::kCrowded);
  const auto binary = static_cast<std::size_t>(Values::kBinary);
  add(140000, crowded, true);
  add(110000, binary, true);
  add(60000, binary, false);
  if (threads_only && !full) return all;
  for (std::size_t round = 0; round < (full ? kKindsOfValues : 1); ++round) {
    // In the short form, the cases around this loop stand on both sides of the larger steps.
    for (std::size_t k = 0; k < (full ? kLargeSteps.size() : 3); ++k) {
      for (std::size_t side = 0; side < 2; ++side) {
        // At 100,000 and 200,000 the new way starts at the step itself, elsewhere just after it.
        const std::size_t size = kLargeSteps[k] + side - (kLargeSteps[k] % 100000 == 0 ? 1 : 0);
        add(size, round + 2 * k + side, true);
      }
    }
    add(200000 + 5000 * round, round, !full);
    if (threads_only && round == 1) return all;
  }
  if (full) add(kLargest, 0, true);
  for (std::size_t round = 0; round < (full ? 20 : 1) * kKindsOfValues; ++round) {
    for (const std::size_t step : kSmallSteps) {
      for (std::size_t size = step - 1; size <= step + 1; ++size) add(size, round, false);
    }
  }
  return all;
}

}  // namespace harness
