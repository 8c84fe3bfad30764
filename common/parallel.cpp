#include "common/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <memory>
#include <mutex>
#include <tuple>
#include <utility>

namespace mlqmc::inline common {
namespace {

thread_local bool is_in_task = false;

template <class Task>
void run_as_task(const Task& task, std::size_t k) {
  const bool was_in_task = std::exchange(is_in_task, true);
  const auto restore = [was_in_task](bool* flag) { *flag = was_in_task; };
  const std::unique_ptr<bool, decltype(restore)> guard(&is_in_task, restore);
  task(k);
}

/// Runs a loop so that its waiting thread takes no unrelated task, which could be long or need a lock that it
/// holds. An inner loop shares the outermost one's isolation, so that the thread waiting there can help.
template <class Loop>
void run_isolated(const Loop& loop) {
  // With a context of its own, an exception elsewhere cannot cancel the loop and leave its work half done.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  if (is_in_task) {
    loop(context);
  } else {
    tbb::this_task_arena::isolate([&] { loop(context); });
  }
}

}  // namespace

void run_tasks(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count <= 1 || tbb::this_task_arena::max_concurrency() == 1) {
    for (std::size_t k = 0; k < count; ++k) task(k);
    return;
  }
  run_isolated([&](tbb::task_group_context& context) {
    tbb::parallel_for(std::size_t{0}, count, [&](std::size_t k) { run_as_task(task, k); }, context);
  });
}

void run_jobs(std::initializer_list<std::function<void()>> jobs) {
  std::mutex mutex;
  std::size_t first_failed = jobs.size();
  std::exception_ptr failure;
  const auto run = [&](std::size_t k) {
    try {
      jobs.begin()[k]();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (k < first_failed) std::tie(first_failed, failure) = std::pair{k, std::current_exception()};
    }
  };
  run_tasks(jobs.size(), std::cref(run));
  if (failure) std::rethrow_exception(failure);
}

void touch_pages(void* block, std::size_t bytes) {
  constexpr std::size_t kPageBytes = 4096;
  constexpr std::size_t kHugePageBytes = 1 << 21;
  if (bytes <= kHugePageBytes || tbb::this_task_arena::max_concurrency() == 1) return;
  for_each_range(bytes, kHugePageBytes, [&](std::size_t first, std::size_t last) {
    for (; first < last; first += kPageBytes) static_cast<volatile char*>(block)[first] = 0;
  });
}

void run_tasks_in_order(std::size_t count, const std::function<void(std::size_t)>& task,
                        const std::function<void(std::size_t)>& finish) {
  std::size_t next = 0;
  const auto take = [&](tbb::flow_control& control) {
    if (next == count) control.stop();
    return next++;
  };
  const auto run = [&](std::size_t k) {
    run_as_task(task, k);
    return k;
  };
  using enum tbb::filter_mode;
  run_isolated([&](tbb::task_group_context& context) {
    tbb::parallel_pipeline(4 * tbb::this_task_arena::max_concurrency(),
                           tbb::make_filter<void, std::size_t>(serial_in_order, take) &
                               tbb::make_filter<std::size_t, std::size_t>(parallel, run) &
                               tbb::make_filter<std::size_t, void>(serial_in_order, finish),
                           context);
  });
}

}  // namespace mlqmc::inline common
