#include "common/parallel.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

namespace mlqmc {

void run_tasks(std::size_t count, const std::function<void(std::size_t)>& task) {
  if (count <= 1 || tbb::this_task_arena::max_concurrency() == 1) {
    for (std::size_t k = 0; k < count; ++k) task(k);
    return;
  }
  // With a context of its own, an exception elsewhere cannot cancel the loop and leave its work half done.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  // While it waits, the caller must not start unrelated work that could be long or need a lock it holds.
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, task, context); });
}

void run_tasks_in_order(std::size_t count, const std::function<void(std::size_t)>& task,
                        const std::function<void(std::size_t)>& finish) {
  std::size_t next = 0;
  const auto take = [&](tbb::flow_control& control) {
    if (next == count) control.stop();
    return next++;
  };
  const auto run = [&](std::size_t k) {
    task(k);
    return k;
  };
  using enum tbb::filter_mode;
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_pipeline(4 * tbb::this_task_arena::max_concurrency(),
                           tbb::make_filter<void, std::size_t>(serial_in_order, take) &
                               tbb::make_filter<std::size_t, std::size_t>(parallel, run) &
                               tbb::make_filter<std::size_t, void>(serial_in_order, finish),
                           context);
  });
}

}  // namespace mlqmc
