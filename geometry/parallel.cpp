#include "geometry/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace mlqmc {

void run_tasks(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count <= 1 || tbb::this_task_arena::max_concurrency() == 1) {
    for (std::size_t k = 0; k < count; ++k) task(k);
    return;
  }
  // While it waits, the caller must not start unrelated work that could be long or need a lock it holds.
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, task); });
}

}  // namespace mlqmc
