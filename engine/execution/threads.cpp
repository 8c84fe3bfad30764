#include "engine/execution/threads.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace mlqmc::engine {

void with_threads(std::size_t threads, const std::function<void()>& work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(static_cast<int>(threads)).execute(work);
}

std::size_t thread_count() { return tbb::this_task_arena::max_concurrency(); }

void for_each_task(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count == 1) {
    task(0);
    return;
  }
  tbb::parallel_for(std::size_t{0}, count,
                    [&](std::size_t k) { tbb::this_task_arena::isolate([&] { task(k); }); });
}

}  // namespace mlqmc::engine
