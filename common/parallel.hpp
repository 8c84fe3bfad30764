#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

namespace mlqmc::inline common {

/// Calls `task(0)`, …, `task(count - 1)` on the threads that are free.
void run_tasks(std::size_t count, const std::function<void(std::size_t)>& task);

/// As run_tasks, but `task(k)` is followed by `finish(k)`. The calls of `finish` run one at a time, in order.
/// Tasks run only a few per thread ahead of them, which bounds the memory of unfinished results.
void run_tasks_in_order(std::size_t count, const std::function<void(std::size_t)>& task,
                        const std::function<void(std::size_t)>& finish);

/// Calls `body(first, last)` for consecutive ranges of `grain` items. The ranges do not depend on the
/// number of threads, so neither does a result that is combined range by range.
template <class Body>
void for_each_range(std::size_t count, std::size_t grain, const Body& body) {
  if (count <= grain) {
    body(std::size_t{0}, count);
    return;
  }
  const auto task = [&](std::size_t k) { body(k * grain, std::min(count, (k + 1) * grain)); };
  run_tasks((count + grain - 1) / grain, std::cref(task));
}

/// Calls `body(i)` for each i below `count`, in parallel. It is for bodies too short to be a task each.
template <class Body>
void for_each_index(std::size_t count, const Body& body) {
  constexpr std::size_t kGrain = 4096;  // Enough calls to outweigh the cost of starting a task.
  for_each_range(count, kGrain, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) body(i);
  });
}

/// Has the free threads touch each page of a block that is about to be overwritten.
void touch_pages(void* block, std::size_t bytes);

/// Page faults are most of the time that filling a large vector takes, so the threads share them.
template <class T>
std::vector<T> large_vector(std::size_t size, const T& value = T()) {
  std::vector<T> vector;
  vector.reserve(size);
  touch_pages(vector.data(), size * sizeof(T));
  vector.assign(size, value);
  return vector;
}

/// Runs independent jobs in parallel. If several throw, the exception is that of the first in the list.
void run_jobs(std::initializer_list<std::function<void()>> jobs);

template <class... Jobs>
void run_together(const Jobs&... jobs) {
  run_jobs({std::cref(jobs)...});
}

/// Runs independent jobs in parallel if `worthwhile`, and otherwise one after the other.
template <class... Jobs>
void run_together_if(bool worthwhile, const Jobs&... jobs) {
  if (worthwhile) {
    run_together(jobs...);
  } else {
    (jobs(), ...);
  }
}

}  // namespace mlqmc::inline common
