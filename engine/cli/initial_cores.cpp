#include "engine/cli/initial_cores.hpp"

#include <sched.h>

#include <array>

namespace mlqmc::engine::cli {
namespace {

/// For the 8192 cores that Linux can be built for.
constinit std::array<cpu_set_t, 8192 / CPU_SETSIZE> initial_cores{};
constinit bool knows_initial_cores = false;

void save_initial_cores(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  knows_initial_cores = sched_getaffinity(0, sizeof(initial_cores), initial_cores.data()) == 0;
}

/// The functions in this section of a program run before any shared library is initialized.
[[gnu::used, gnu::section(".preinit_array")]] auto* before_libraries = &save_initial_cores;

}  // namespace

void restore_initial_cores() {
  if (knows_initial_cores) sched_setaffinity(0, sizeof(initial_cores), initial_cores.data());
}

}  // namespace mlqmc::engine::cli
