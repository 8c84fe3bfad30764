#pragma once

#include <chrono>
#include <cstddef>
#include <functional>

namespace mlqmc {

/// The cores that this process may use.
std::size_t available_threads();

/// The memory that a run may plan to use.
double available_memory_bytes();

/// Calls `work`, and lets it and any plugin it calls use that many threads.
void with_threads(std::size_t threads, const std::function<void()>& work);

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace mlqmc
