#include "core/base/executor.h"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

namespace calib {
namespace {

// Starting a thread costs about as much as this many row operations.
constexpr std::size_t kWorkForThreads = 100000;
constexpr std::chrono::milliseconds kCheckInterval(20);

struct Cancelled : std::exception {};

}  // namespace

Executor::Executor(int threads, std::function<void()> check)
    : threads_(static_cast<std::size_t>(std::max(threads, 1))),
      shared_(std::make_shared<Shared>()) {
  shared_->check = std::move(check);
  shared_->owner = std::this_thread::get_id();
}

void Executor::poll() const {
  if (shared_->cancelled.load(std::memory_order_relaxed)) throw Cancelled();
  if (!shared_->check || std::this_thread::get_id() != shared_->owner) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - shared_->checked < kCheckInterval) return;
  shared_->checked = now;
  shared_->check();
}

void Executor::run(std::size_t count, std::size_t work, const Task& task) const {
  if (threads_ > 1 && count > 1 && work >= kWorkForThreads) {
    run_in_threads(count, task);
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (i > 0) poll();
    task(i, *this);
  }
}

void Executor::run_in_threads(std::size_t count, const Task& task) const {
  Executor inner = *this;
  inner.threads_ = 1;
  std::atomic<std::size_t> next{0};
  std::mutex mutex;
  std::condition_variable done;
  std::size_t finished = 0;
  std::exception_ptr failure;

  // An interrupt outranks a worker's failure: the caller must see it to unwind its own state.
  const auto guarded = [&](bool outranks, const auto& body) {
    try {
      body();
    } catch (const Cancelled&) {
      return;
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      if (!failure || outranks) failure = std::current_exception();
      shared_->cancelled = true;
    }
  };
  const auto drain = [&] {
    for (std::size_t i = next++; i < count; i = next++) {
      poll();
      task(i, inner);
    }
  };

  std::vector<std::thread> workers;
  const std::size_t wanted = std::min(threads_, count) - 1;
  workers.reserve(wanted);
  while (workers.size() < wanted) {
    try {
      workers.emplace_back([&] {
        guarded(false, drain);
        const std::lock_guard<std::mutex> lock(mutex);
        ++finished;
        done.notify_one();
      });
    } catch (const std::exception&) {
      break;  // The threads that did start share the work.
    }
  }
  guarded(true, drain);
  guarded(true, [&] {
    for (;; poll()) {
      std::unique_lock<std::mutex> lock(mutex);
      const auto deadline = std::chrono::system_clock::now() + kCheckInterval;
      if (done.wait_until(lock, deadline, [&] { return finished == workers.size(); })) return;
    }
  });
  for (std::thread& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace calib
