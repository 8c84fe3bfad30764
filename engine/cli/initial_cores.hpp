#pragma once

namespace mlqmc::engine::cli {

/// Gives the calling thread back the cores that the process was started with.
///
/// With OMP_PROC_BIND, OMP_PLACES or GOMP_CPU_AFFINITY set, OpenMP binds the initial thread to its first
/// place (OpenMP 5.0, section 6.4). GCC's runtime, which muparser brings, does so as soon as it is loaded.
/// Our threads and the programs that they start would inherit that one core.
void restore_initial_cores();

}  // namespace mlqmc::engine::cli
