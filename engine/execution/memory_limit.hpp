// Holds the process to estimator.max_memory_gb where no cost model can: while a plugin reads its files, and
// where a plugin takes more than its model says.
#pragma once

#include <cstddef>
#include <optional>

namespace mlqmc::engine {

/// While it exists, check_allocation enforces the limit, if there is one. It is only for work that leaves the
/// run's records alone, so that no exception leaves them half changed.
class MemoryLimit {
 public:
  explicit MemoryLimit(std::optional<double> gigabytes);
  MemoryLimit(const MemoryLimit&) = delete;
  MemoryLimit& operator=(const MemoryLimit&) = delete;
  ~MemoryLimit();
};

/// Throws std::bad_alloc if `bytes` more would take the resident memory beyond a MemoryLimit. The program's
/// operator new calls it. Whoever links the library has their own, and so only the cost models.
void check_allocation(std::size_t bytes);

/// The bytes in use on the heap; 0 if the C library does not tell.
double heap_bytes();

}  // namespace mlqmc::engine
