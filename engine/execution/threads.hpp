// The engine's only use of threads for samples. It is apart from common/parallel.hpp because the thread
// sanitizer's build replaces this one file with plain threads.
#pragma once

#include <cstddef>
#include <functional>

namespace mlqmc::engine {

/// Calls `work`, and lets it and any plugin it calls use that many threads.
void with_threads(std::size_t threads, const std::function<void()>& work);

/// The threads that the caller may use.
std::size_t thread_count();

/// Calls `task(0)`, …, `task(count - 1)` in parallel. A task that waits for a parallel loop of its own
/// does not start another task meanwhile.
void for_each_task(std::size_t count, const std::function<void(std::size_t)>& task);

}  // namespace mlqmc::engine
