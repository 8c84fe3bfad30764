// Stands in for TBB under the thread sanitizer, which cannot see the locks inside Debian's build of it.
#include <future>
#include <utility>
#include <vector>

#include "engine/execution/threads.hpp"

namespace mlqmc::engine {
namespace {

std::size_t allowed_threads = 4;

}  // namespace

void with_threads(std::size_t threads, const std::function<void()>& work) {
  const std::size_t before = std::exchange(allowed_threads, threads);
  work();
  allowed_threads = before;
}

std::size_t thread_count() { return allowed_threads; }

void for_each_task(std::size_t count, const std::function<void(std::size_t)>& task) {
  std::vector<std::future<void>> others;
  for (std::size_t k = 1; k < count; ++k) others.push_back(std::async(std::launch::async, task, k));
  if (count > 0) task(0);
  for (std::future<void>& other : others) other.get();
}

}  // namespace mlqmc::engine
