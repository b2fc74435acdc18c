// Threads and cancellation.
//
// Threads live for one call only, so a forked process inherits none. Work is always cut into tasks
// by the data alone and merged in task order, which makes results independent of the thread count.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <thread>

namespace calib {

class Executor {
 public:
  using Task = std::function<void(std::size_t task, const Executor& inner)>;

  // `check` runs on the constructing thread only, and throws to cancel the work.
  explicit Executor(int threads = 1, std::function<void()> check = nullptr);

  // Runs tasks 0 to count - 1 and rethrows the first failure. `work` is the rough number of row
  // operations: below a threshold no thread starts. Tasks start nested work through `inner`.
  void run(std::size_t count, std::size_t work, const Task& task) const;

  // Long loops call this every few milliseconds; it throws once the work is cancelled.
  void poll() const;

  std::size_t threads() const { return threads_; }

 private:
  struct Shared {
    std::function<void()> check;
    std::thread::id owner;
    std::chrono::steady_clock::time_point checked;
    std::atomic<bool> cancelled{false};
  };

  void run_in_threads(std::size_t count, const Task& task) const;

  std::size_t threads_;
  std::shared_ptr<Shared> shared_;
};

}  // namespace calib
