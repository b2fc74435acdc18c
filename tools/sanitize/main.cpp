// Runs every check on every case: harness memory|threads short|full [CHECK [SEED]].
#include <cstdio>
#include <cstdlib>
#include <new>

#include "allocation.h"
#include "check.h"

namespace harness {
namespace {

// The sizes at which the core changes its way of working: vector widths, chunks and blocks; then
// stretches, leaves, pieces, threads, large leaves and large groups.
constexpr std::array<std::size_t, 10> kSmallSteps = {2, 4, 8, 16, 24, 32, 128, 256, 512, 1024};
constexpr std::array<std::size_t, 7> kLargeSteps = {8192,   16384,  32768, 50000,
                                                    100000, 131072, 200000};
// Here pieces begin to grow with the data.
constexpr std::size_t kLargest = 2200000;

std::vector<Plan> plans(bool threads_only, bool full) {
  std::vector<Plan> all;
  const auto add = [&](std::size_t size, std::size_t values, bool one_group) {
    all.push_back({all.size(), size, static_cast<Values>(values % kKindsOfValues), one_group});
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

// All NaNs count as one value.
bool identical(const Table& a, const Table& b) {
  const auto same = [](double x, double y) {
    return std::isnan(x) ? std::isnan(y) : x == y && std::signbit(x) == std::signbit(y);
  };
  for (std::size_t j = 0; j < a.names().size(); ++j) {
    const std::vector<double>& x = a.column(j);
    if (!std::equal(x.begin(), x.end(), b.column(j).begin(), b.column(j).end(), same)) return false;
  }
  return true;
}

struct Interrupt {};

// Work either stops with the caller's own exception, or ends with the right result.
void disturb(const Check& check, const Case& c, const Table& result) {
  const auto interrupted = [&](int threads, int calls) {
    const Executor executor(threads, [&] {
      if (--calls == 0) throw Interrupt();
    });
    try {
      require(identical(check.run(c, executor), result), "polling changes the result");
    } catch (const Interrupt&) {
      return true;
    }
    require(calls > 0, "an interrupt is lost");
    return false;
  };
  if (!c.small()) {
    require(interrupted(1, 1), "the work never yields");
    interrupted(3, 1 + static_cast<int>(c.pick(70, 3)));
  }
  const Executor executor(3);
  allocations_left = 1 + static_cast<long>(c.pick(71, std::size_t{2} << c.pick(72, 9)));
  try {
    const Table again = check.run(c, executor);
    allocations_left = -1;
    require(identical(again, result), "a failed allocation changes the result");
  } catch (const std::bad_alloc&) {
    require(allocations_left <= 0, "memory ran out by itself");
  }
}

// A large case takes one path, and a small one all of them.
void run_check(const Check& check, const Case& c, bool verify) {
  const std::vector<std::string> paths = kernel_paths();
  Table verified({"none"});
  for (std::size_t p = 0; p < paths.size(); ++p) {
    if (!c.small() && p != c.plan.seed % paths.size()) continue;
    use_kernels(paths[p].c_str());
    const Table result = check.run(c, Executor(1));
    if (verify && (verified.rows() == 0 || !identical(result, verified))) check.verify(c, result);
    verified = result;
    if (p != c.plan.seed % paths.size()) continue;
    for (const int threads : {2, 5}) {
      require(identical(check.run(c, Executor(threads)), result), "the thread count shows");
    }
    disturb(check, c, result);
  }
}

int run_all(const std::vector<std::string>& arguments) {
  const bool threads_only = arguments.at(0) == "threads";
  std::vector<Check> checks;
  for (const Check& check : registered_checks()) {
    if (arguments.size() < 3 || arguments[2] == check.name) checks.push_back(check);
  }
  int runs = 0;
  int failures = 0;
  for (const Plan& plan : plans(threads_only, arguments.at(1) == "full")) {
    if (arguments.size() > 3 && arguments[3] != std::to_string(plan.seed)) continue;
    const Case c(plan);
    for (const Check& check : checks) {
      if (check.applies != nullptr && !check.applies(c)) continue;
      ++runs;
      try {
        run_check(check, c, !threads_only);
      } catch (const Failure& failure) {
        ++failures;
        std::printf("FAILED %s (%s, %s): %s\n", check.name, kernels().name, c.name.c_str(),
                    failure.what.c_str());
        std::fflush(stdout);
      }
    }
  }
  std::printf("%s: %d checks, %d failed\n", arguments[0].c_str(), runs, failures);
  return runs > 0 && failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace
}  // namespace harness

int main(int count, char** arguments) {
  return harness::run_all({arguments + 1, arguments + count});
}
