#include "problems/command/environment.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>

#include "common/table/records.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// The starts of what srun sets for one step and its tasks. Open MPI takes SLURM_STEP_ID as the sign that
/// srun has launched it, and aborts if it then finds no PMI server. A further srun would take over the
/// bindings. The job's own variables stay, so that mpirun and srun find the allocation.
constexpr std::array<std::string_view, 13> kOfSlurmStep{
    "SLURM_STEP",       "SLURM_PROCID",       "SLURM_LOCALID",  "SLURM_GTIDS",    "SLURM_TASK_PID",
    "SLURM_SRUN_COMM_", "SLURM_LAUNCH_NODE_", "SLURM_CPU_BIND", "SLURM_MEM_BIND", "SLURM_DISTRIBUTION",
    "SLURM_PMI",        "SLURM_PTY_",         "SLURM_LABELIO"};

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

}  // namespace

std::vector<std::string> inherited_environment() {
  const bool is_rank = is_set("PMIX_RANK") || is_set("PMI_RANK");
  const bool is_in_step = is_set("SLURM_STEP_ID") || is_set("SLURM_STEPID");
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    const auto starts = [&](std::string_view start) { return variable.starts_with(start); };
    const bool of_launcher = starts("PMI") || (starts("OMPI_") && !starts("OMPI_ALLOW_"));
    if (!(is_rank && of_launcher) && !(is_in_step && std::ranges::any_of(kOfSlurmStep, starts)))
      variables.emplace_back(variable);
  }
  return variables;
}

const char* thread_binding_variable() {
  if (const char* policy = std::getenv("OMP_PROC_BIND"))
    return table::lower_case(table::trimmed(policy)) == "false" ? nullptr : "OMP_PROC_BIND";
  for (const char* name : {"OMP_PLACES", "GOMP_CPU_AFFINITY"}) {
    if (is_set(name)) return name;
  }
  return nullptr;
}

}  // namespace mlqmc::inline problems::command
