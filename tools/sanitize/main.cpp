// Runs every check on every case: harness memory|threads brief|short|full [CHECK [SEED]].
#include <cstdio>
#include <cstdlib>
#include <map>
#include <new>

#include "allocation.h"
#include "check.h"
#include "plans.h"

namespace harness {
namespace {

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

// For each kernel path, the number of its results that agreed with the slow versions.
using Tally = std::map<std::string, int>;

// A large case takes one path, and a small one all of them.
void run_check(const Check& check, const Case& c, Tally& agreed) {
  const std::vector<std::string> paths = kernel_paths();
  Table verified({"none"});
  for (std::size_t p = 0; p < paths.size(); ++p) {
    if (!c.small() && p != c.plan.seed % paths.size()) continue;
    use_kernels(paths[p].c_str());
    const Table result = check.run(c, Executor(1));
    if (c.plan.verified) {
      if (verified.rows() == 0 || !identical(result, verified)) check.verify(c, result);
      ++agreed[kernels().name];
    }
    verified = result;
    if (p != c.plan.seed % paths.size()) continue;
    for (const int threads : {2, 5}) {
      require(identical(check.run(c, Executor(threads)), result), "the thread count shows");
    }
    disturb(check, c, result);
  }
}

// Windows aligns the stack to 16 bytes only. Code that needs more would pass or crash by luck,
// unless it is entered at every offset.
[[gnu::noinline]] void run_shifted(const Check& check, const Case& c, Tally& agreed) {
  auto* shift = static_cast<volatile char*>(__builtin_alloca(16 * (1 + c.plan.seed % 4)));
  run_check(check, c, agreed);
  *shift = 0;
}

int run_all(const std::vector<std::string>& arguments) {
  const bool threads_only = arguments.at(0) == "threads";
  std::vector<Check> checks;
  for (const Check& check : registered_checks()) {
    if (arguments.size() < 3 || arguments[2] == check.name) checks.push_back(check);
  }
  Tally agreed;
  int runs = 0;
  int failures = 0;
  for (const Plan& plan : plans(arguments.at(1), threads_only)) {
    if (arguments.size() > 3 && arguments[3] != std::to_string(plan.seed)) continue;
    const Case c(plan);
    for (const Check& check : checks) {
      if (check.applies != nullptr && !check.applies(c)) continue;
      ++runs;
      try {
        run_shifted(check, c, agreed);
      } catch (const Failure& failure) {
        ++failures;
        std::printf("FAILED %s (%s, %s): %s\n", check.name, kernels().name, c.name.c_str(),
                    failure.what.c_str());
        std::fflush(stdout);
      }
    }
  }
  for (const auto& [path, count] : agreed) {
    std::printf("%s kernels: %d results agree with the slow versions\n", path.c_str(), count);
  }
  std::printf("%s: %d checks, %d failed\n", arguments[0].c_str(), runs, failures);
  return runs > 0 && failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace
}  // namespace harness

int main(int count, char** arguments) {
  return harness::run_all({arguments + 1, arguments + count});
}
