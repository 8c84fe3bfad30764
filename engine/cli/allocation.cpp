// Setting up a large level touches gigabytes for the first time, and the page faults are a fifth of its
// time. So the program asks for huge pages, and keeps what it frees for the next level. The library leaves
// such choices to whoever links it.
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>

#include "engine/execution/memory_limit.hpp"

namespace {

constexpr std::size_t kPage = 4096;
constexpr std::size_t kLargeBlock = 1 << 20;

[[gnu::constructor]] void keep_freed_memory() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TOP_PAD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
}

void ask_for_huge_pages(char* first, const char* last) {
  first -= reinterpret_cast<std::uintptr_t>(first) % kPage;
  madvise(first, last - first, MADV_HUGEPAGE);
}

void* advised(void* memory, std::size_t bytes) {
  if (memory == nullptr) throw std::bad_alloc();
  if (bytes < kLargeBlock) return memory;
  // The main heap may just have grown, so the advice covers all up to its end.
  char* block = static_cast<char*>(memory);
  ask_for_huge_pages(block, std::max(block + bytes, static_cast<char*>(sbrk(0))));
  return memory;
}

}  // namespace

void* operator new(std::size_t bytes) {
  mlqmc::engine::check_allocation(bytes);
  return advised(std::malloc(std::max<std::size_t>(bytes, 1)), bytes);
}

void* operator new(std::size_t bytes, std::align_val_t alignment) {
  mlqmc::engine::check_allocation(bytes);
  return advised(memalign(static_cast<std::size_t>(alignment), bytes), bytes);
}

// Not inlined, or GCC takes the call to free for a mismatch.
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*bytes*/) noexcept { std::free(block); }
