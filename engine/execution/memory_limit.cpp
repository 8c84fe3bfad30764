#include "engine/execution/memory_limit.hpp"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <new>

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {
namespace {

/// Asking the kernel takes microseconds, so a thread asks once it has allocated this much.
constexpr std::size_t kBytesPerCheck = 1 << 20;

/// 0 while there is no limit.
std::atomic<double> most_resident_bytes = 0;

/// It runs inside operator new, so it must not allocate.
double resident_bytes() {
  std::array<char, 128> text{};
  const int descriptor = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return 0;
  const bool has_text = read(descriptor, text.data(), text.size() - 1) > 0;
  close(descriptor);
  char* second_field = nullptr;
  if (!has_text || std::strtol(text.data(), &second_field, 10) == 0) return 0;
  return static_cast<double>(std::strtol(second_field, nullptr, 10) * sysconf(_SC_PAGESIZE));
}

}  // namespace

MemoryLimit::MemoryLimit(std::optional<double> gigabytes) {
  if (!gigabytes) return;
  static const double program_bytes = resident_bytes();
  most_resident_bytes = program_bytes + kUncountedBytes + *gigabytes * 1e9;
}

MemoryLimit::~MemoryLimit() { most_resident_bytes = 0; }

void check_allocation(std::size_t bytes) {
  const double most = most_resident_bytes.load(std::memory_order_relaxed);
  if (most == 0) return;
  thread_local std::size_t unchecked = 0;
  unchecked += bytes;
  if (unchecked < kBytesPerCheck) return;
  unchecked = 0;
  const auto fits = [&] { return resident_bytes() + static_cast<double>(bytes) <= most; };
  if (fits()) return;
#ifdef __GLIBC__
  malloc_trim(0);  // Freed blocks stay resident until then.
#endif
  if (!fits()) throw std::bad_alloc();
}

double heap_bytes() {
#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
  return 0;
#endif
}

}  // namespace mlqmc::engine
